"""This package reads any table, as people save it."""
