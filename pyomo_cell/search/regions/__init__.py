"""Planning a large network region by region, in time and memory that grow as its cells do."""
