"""Demand from sales history and forecasts, and its backtest."""
