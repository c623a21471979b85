"""What a plan can aim at."""
