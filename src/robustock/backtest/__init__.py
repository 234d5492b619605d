"""This package plays past periods again, and chooses settings by them.

`origins.py` says which periods. `policy.py` plays a single chain's policy, and `scores.py` ranks
the results. `items.py` plays a catalogue's items, and `tuning.py` chooses among their settings.
"""
