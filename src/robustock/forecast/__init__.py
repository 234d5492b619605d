"""From series of demand, and users' own forecasts, to the demand of a chain."""
