"""Distributions, the simulation engine and its metrics."""
