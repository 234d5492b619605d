"""This package describes the network, its uncertainty and its dynamics."""
