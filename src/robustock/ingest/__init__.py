"""This package reads the tables that users export or type."""
