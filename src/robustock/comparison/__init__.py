"""This package sets several studies beside published values."""
