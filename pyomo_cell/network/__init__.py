"""What a network is: its cells, its rules, and the interference between them."""
