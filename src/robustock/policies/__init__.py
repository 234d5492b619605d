"""Ordering rules and the policy file."""
