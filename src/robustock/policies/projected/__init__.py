"""This package orders a catalogue's items by base stock on the projected stock. Start at `rule.py`.

A shop orders for the periods from this order's arrival to the next one's. With backlog that is an
order-up-to rule; with lost sales it does not buy again what will be lost before the order comes.
A supplier orders for what its customers will ask of it, and allocates what it has.
"""
