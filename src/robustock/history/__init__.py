"""Demand from the past: reading it, forecasting from it, and replaying it."""
