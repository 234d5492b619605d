"""This package reads what users write, and stores what we compute."""
