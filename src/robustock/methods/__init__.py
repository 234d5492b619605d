"""The ways to find a policy. A module here adds some by listing them in its `METHODS`."""
