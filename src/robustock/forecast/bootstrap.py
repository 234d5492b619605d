"""This module draws demand as stretches of its own past, for spikes that a level and a spread
describe badly.
"""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.forecast.fit import Fit
from robustock.forecast.prediction import jitter

_LEAST, _MOST = 26, 260  # periods to draw from
_SHIFT = 4  # standard errors; the largest of all splits is rarely above 3.5 by chance
_BEFORE, _AFTER = 4, 2  # periods on each side of a shift


def bootstrapped(fit: Fit) -> Fit:
    """A series with too little past at its present level keeps the fit that it has."""
    sample = since_last_shift(fit.adjusted[-_MOST:])
    if sample.size < _LEAST or not sample.any():
        return fit
    mean = sample.mean() * (fit.season * fit.lift)[-fit.mean.size :]
    sample = sample / sample.mean()
    variation = np.sqrt(max((sample**2).mean() * np.exp(jitter(sample) ** 2) - 1, 0))
    return replace(fit, mean=mean, std=variation * mean, gain=0.0, growth=0.0, sample=sample)


def since_last_shift(demand: Array) -> Array:
    """Find the last shift by binary segmentation, in logs so that no spike passes for one."""
    while (count := demand.size) >= _BEFORE + _AFTER and np.ptp(demand) > 1e-9 * demand.max():
        logs, before = np.log(demand + 0.1 * demand.mean()), np.arange(_BEFORE, count - _AFTER + 1)
        sums = (logs - logs.mean()).cumsum()[before - 1]
        explained = sums**2 * count / (before * (count - before))
        left = count * logs.var() - explained.max()
        if explained.max() * (count - 2) < _SHIFT**2 * left:
            break
        demand = demand[before[explained.argmax()] :]
    return demand
