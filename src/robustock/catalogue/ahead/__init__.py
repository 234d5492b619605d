"""This package works out what follows from today's orders: the plan over time, levels, and open
orders to move.
"""
