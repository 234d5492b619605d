"""Several studies, set beside published values."""
