"""This package makes this period's order list for many items on one network."""
