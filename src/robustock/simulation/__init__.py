"""Distributions of demand, playing a rule on the engine, and the measures of its runs."""
