"""This package does the work behind the rules. Each rule has a function of its own name."""
