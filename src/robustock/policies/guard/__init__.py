"""The guard follows an advisor as far as an affine rule's guarantee allows. Start at `rule.py`."""
