"""Counterparts, refinement and every other solver call."""
