"""Using a policy from day to day."""
