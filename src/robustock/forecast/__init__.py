"""This package turns series of demand, and users' own forecasts, into the demand of a chain."""
