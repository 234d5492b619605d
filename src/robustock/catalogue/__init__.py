"""Many items on one network: this period's order list."""
