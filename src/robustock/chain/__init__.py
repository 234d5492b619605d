"""The network, its uncertainty and its dynamics."""
