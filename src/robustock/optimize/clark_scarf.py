"""This module finds the best echelon base-stock levels of a serial chain (Clark and Scarf 1960).

For one node this is plain dynamic programming. Each stage, from the shop up, has a convex cost
G(t, y) of ordering its echelon position up to y in period t. The recursion works on its slope:

    g(t, y) = order cost - supplier's holding cost + E own(t + lead, y - D) + E v(t + 1, y - d)
    v(t, x) = max(g(t, x), 0) + min(g(t, x + capacity), 0) - order cost

where d is the period's demand, and D that of the lead time. The level is where g reaches 0. At the
shop, `own` is the holding cost, or minus the backlog cost. Above it, `own` is the holding cost plus
min(g, 0) of the stage below, which is what that stage loses if it cannot reach its level.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.errors import InputError

# The share of a period's demand that is at or below each of these amounts.
ShareUpTo = Callable[[int, Array], Array]
# The grid's steps from 0 up. They are powers of 2, so that whole numbers lie on the grid.
_LEAST_STEPS, _MOST_STEPS, _MOST_CELLS = 2**12, 2**16, 2**24
_FINE = 32  # steps in a period's demand, and if it can be afforded also in its spread
_NOISE = 1e-9  # of a typical cost


def best_levels(chain: Chain, share_up_to: ShareUpTo, demand: float, spread: float) -> Array:
    """Return the level by lane and period. It is infinite where no order pays, or every order.

    `demand` is a typical one of a period, and `spread` is how far that scatters.
    """
    top = 2 ** np.ceil(np.log2(demand * (min(chain.longest_lead, chain.horizon) + 2)))
    most = np.clip(_MOST_CELLS / chain.horizon, _LEAST_STEPS, _MOST_STEPS)
    while top <= most * demand / _FINE:
        steps = np.clip(2 * _FINE * top / max(min(demand, spread), top / most), _LEAST_STEPS, most)
        if (
            levels := _Grid(chain, share_up_to, top, 2 ** int(np.log2(steps))).levels()
        ) is not None:
            return levels
        top *= 2
    raise InputError("the optimal levels are too many times a period's demand to be found exactly")


class _Grid:
    """The grid holds functions of a position from -top to top. Their last entry is that at
    infinity.

    They are taken to be constant below the grid, and do not depend on what lies above it.

    It has 8,193 to 131,073 points, and is finer the less demand scatters. Its step is a power of 2,
    so small whole numbers are exact.
    """

    def __init__(self, chain: Chain, share_up_to: ShareUpTo, top: float, steps: int) -> None:
        self.chain, finite = chain, np.linspace(-top, top, 2 * steps + 1)
        self.points = np.append(finite, np.inf)
        self.length = fft.next_fast_len(2 * finite.size, real=True)
        edges = finite + top + top / steps / 2  # a demand goes to the nearest point
        self.demands = [
            fft.rfft(np.diff(share_up_to(period, edges), prepend=0), self.length)
            for period in range(chain.horizon)
        ]

    def levels(self) -> Array | None:
        """Return None if a level lies above the grid."""
        chain, points, n = self.chain, self.points, self.chain.horizon
        holding, shop = chain.node_values("holding_cost"), chain.nodes[-1]
        shortage = -np.outer(shop.holding_cost + shop.backlog_cost, points < 0)
        levels = np.empty((len(chain.lanes), n))
        for index, lane in reversed(list(enumerate(chain.lanes))):
            lead, later = chain.arrival_delay(lane), np.zeros(points.size)
            # A shop pays after the period's demand, and a supplier ships before it.
            exposed, slopes = lead + (lane is chain.lanes[-1]), np.empty_like(shortage)
            for t in reversed(range(n)):
                slope = lane.order_cost[t] + self._expected(later, t, 1)
                if lane.supplier is not None:
                    slope -= holding[lane.supplier, t]
                if t + lead < n:
                    own = self._expected(shortage[t + lead], t, exposed)
                    slope += holding[index, t + lead] + own
                reached = np.searchsorted(points, points + lane.max_order[t])
                later = slope.clip(min=0) + slope[reached].clip(max=0) * (
                    lane.max_order[t] < np.inf
                )
                later, slopes[t] = later - lane.order_cost[t], slope
            below = (slopes < -_NOISE * chain.cost_unit).sum(axis=1)
            if np.any(below == points.size - 1):
                return None
            levels[index] = np.where(below, points[below.clip(max=points.size - 1)], -np.inf)
            shortage = slopes.clip(max=0)
        return levels

    def _expected(self, values: Array, first: int, periods: int) -> Array:
        """Return the mean of the function at each point less the demand of these periods."""
        rise = values[:-1] - values[0]
        for demand in self.demands[first : first + periods]:
            rise = fft.irfft(fft.rfft(rise, self.length) * demand, self.length)[: rise.size]
        return np.append(values[0] + rise, values[-1])
