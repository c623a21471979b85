"""Files in and out. Nothing below this package knows about them."""
