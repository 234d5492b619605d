"""This module allocates a supplier's short stock to its customers."""

import numpy as np

from robustock.arrays import Array
from robustock.engine.lots import Lots


def in_proportion(asked: Array, free: Array) -> tuple[Array, Array]:
    """Return how much of the total that is `asked` can be given, and the share that each gets."""
    given = free.clip(0, asked)
    return given, given / np.where(asked > 0, asked, 1)


def by_urgency(levels: Array, urgency: Array, free: Array, lots: Lots) -> Array:
    """Return what each lane gets of the `free` stock, in whole lots.

    `levels` holds ever larger orders by level, lane and batch, and ends with what is asked. The
    first level is given in any case, and so is the highest that the stock covers on all lanes. The
    rest goes to the next level and then to the last, each time to the most urgent lane first.
    """
    given = levels[-1].copy()
    short = np.flatnonzero(given.sum(axis=0) > free)
    if not short.size:
        return given
    lots = Lots(*(np.broadcast_to(each, given.shape) for each in (lots.multiple, lots.least)))
    covered = (levels[1:, :, short].sum(axis=1) <= free[short]).sum(axis=0)
    given[:, short] = levels[covered, :, short].T
    left = free[short] - given[:, short].sum(axis=0)
    turns = np.argsort(-urgency[:, short], axis=0, kind="stable")
    for level in (np.minimum(covered + 1, len(levels) - 1), -1):
        for lane in turns:
            had = given[lane, short]
            most = np.minimum(levels[level, lane, short], had + left.clip(min=0))
            given[lane, short] = lots[lane, short].below(most)
            left -= given[lane, short] - had
    return given
