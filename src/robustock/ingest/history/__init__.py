"""This package turns a sales export into series of demand."""
