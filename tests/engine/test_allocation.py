"""Allocation and lot sizing, by hand and against brute force."""

import numpy as np
import pytest

from robustock.engine.allocation import by_urgency
from robustock.engine.lots import Lots, cheaper_lot


def test_every_lane_gets_a_level_before_the_most_urgent_gets_the_next():
    levels = np.array([[0, 0], [4, 4], [8, 8], [12, 12]], float)[:, :, None].repeat(4, axis=2)
    urgency, lots = np.array([[1.0] * 4, [2] * 4]), Lots(np.array([[1], [4]]), np.zeros((2, 1)))
    given = by_urgency(levels, urgency, np.array([3, 13, 19, 30.0]), lots)
    assert given.T.tolist() == [[3, 0], [5, 8], [11, 8], [12, 12]]


@pytest.mark.parametrize("seed", range(5))
def test_allocations_are_legal_and_leave_no_lot_that_someone_asks_for(seed):
    rng = np.random.default_rng(seed)
    lots = Lots(rng.choice([1.0, 2, 6], (5, 200)), rng.choice([0.0, 6], (5, 200)))
    levels = lots.below(np.sort(rng.uniform(0, 20, (4, 5, 200)), axis=0))
    levels[0], free = 0, rng.uniform(0, 90, 200)
    given = by_urgency(levels, rng.random((5, 200)), free, lots)
    left, next_lot = free - given.sum(axis=0), lots.above(given + 0.5)
    assert np.all((given <= levels[-1]) & (given == lots.below(given)) & (left >= 0))
    assert np.all((next_lot > levels[-1]) | (next_lot - given > left))


@pytest.mark.parametrize("seed", range(5))
def test_the_cheaper_lot_is_the_best_of_all_legal_orders(seed):
    rng = np.random.default_rng(seed)
    lots = Lots(rng.choice([1.0, 4, 12], 300), rng.choice([0.0, 10], 300))
    wanted, room, few = rng.uniform(0, 40, 300), rng.uniform(0, 60, 300), rng.uniform(0.1, 9, 300)

    def cost(order):
        return np.maximum(order - wanted, few * (wanted - order))

    sizes = np.arange(61.0)[:, None]
    is_legal = (sizes % lots.multiple == 0) & ((sizes == 0) | (sizes >= lots.least))
    best = np.where(is_legal & (sizes <= room), cost(sizes), np.inf).argmin(axis=0)
    assert cheaper_lot(*lots.around(wanted, room), cost).tolist() == best.tolist()
