"""The sizes that an order can have."""

import numpy as np

from robustock.arrays import Array

_NOISE = 1e-9


def lot_below(amount: Array, multiple: Array | float, least: Array | float) -> Array:
    """The largest order up to this amount. A `multiple` of 0 allows any size."""
    step = np.where(np.greater(multiple, 0), multiple, 1)
    whole = np.where(np.greater(multiple, 0), np.floor(amount / step + _NOISE) * step, amount)
    return np.where((whole > 0) & (whole >= least * (1 - _NOISE)), whole, 0.0)


def lot_above(amount: Array, multiple: Array | float, least: Array | float) -> Array:
    """The smallest order from this amount up."""
    step, enough = np.where(np.greater(multiple, 0), multiple, 1), np.maximum(amount, least)
    whole = np.where(np.greater(multiple, 0), np.ceil(enough / step - _NOISE) * step, enough)
    return np.where(amount > 0, whole, 0.0)
