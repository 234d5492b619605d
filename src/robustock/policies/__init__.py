"""This package has the ordering rules, their check and their table."""
