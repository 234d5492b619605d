"""This package turns a study file into its plan."""
