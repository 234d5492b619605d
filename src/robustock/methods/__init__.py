"""This package has the ways to find a policy. A module adds some by listing them in `METHODS`."""
