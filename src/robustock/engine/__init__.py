"""This package has the mechanics of inventory, for studies and catalogues. Start at `step.py`.

The last axis of every array is the batch: the runs of a study, or a backtest's items times its
candidate settings.
"""
