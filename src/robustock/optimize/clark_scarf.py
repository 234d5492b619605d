"""The best echelon base-stock levels of a serial chain (Clark and Scarf 1960).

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
from robustock.chain import dynamics
from robustock.chain.network import Chain

# The share of a period's demand that is at or below each of these amounts.
ShareUpTo = Callable[[int, Array], Array]
_STEPS = 4096  # of the grid, from 0 up; with a power of 2, whole numbers lie on it
_NOISE = 1e-9  # of a typical cost


def best_levels(chain: Chain, share_up_to: ShareUpTo, most_stock: float) -> Array:
    """Return the level by lane and period, or minus infinity where no order pays.

    `most_stock` is the most that the whole chain can hold at the start.
    """
    in_transit, lead = dynamics.in_transit(chain).sum(), min(chain.longest_lead, chain.horizon)
    top = 2 ** np.ceil(np.log2(max(most_stock + in_transit, chain.quantity_unit * (lead + 1))))
    # No position is ever above the top node's levels, so a grid that holds those is wide enough.
    while (levels := _Grid(chain, share_up_to, top).levels())[0].max() >= top:
        top *= 2
    return levels


class _Grid:
    """Functions of a position from -top to top. They are taken to be constant beyond."""

    def __init__(self, chain: Chain, share_up_to: ShareUpTo, top: float) -> None:
        self.chain, self.points = chain, np.linspace(-top, top, 2 * _STEPS + 1)
        self.length = fft.next_fast_len(2 * self.points.size, real=True)
        edges = self.points + top + top / _STEPS / 2  # a demand goes to the nearest point
        self.demands = [
            fft.rfft(np.diff(share_up_to(period, edges), prepend=0), self.length)
            for period in range(chain.horizon)
        ]

    def levels(self) -> Array:
        chain, points, n = self.chain, self.points, self.chain.horizon
        holding, shop = chain.node_values("holding_cost"), chain.nodes[-1]
        shortage = -np.outer(shop.holding_cost + shop.backlog_cost, points < 0)
        levels = np.empty((len(chain.lanes), n))
        for index, lane in reversed(list(enumerate(chain.lanes))):
            lead, later, slopes = chain.arrival_delay(lane), 0 * points, np.empty_like(shortage)
            # A shop pays after the period's demand, and a supplier ships before it.
            exposed = lead + (lane is chain.lanes[-1])
            for t in reversed(range(n)):
                slope = lane.order_cost[t] + self._expected(later, t, 1)
                if lane.supplier is not None:
                    slope -= holding[lane.supplier, t]
                if t + lead < n:
                    slope += holding[index, t + lead] + self._expected(
                        shortage[t + lead], t, exposed
                    )
                held_back = np.interp(points + lane.max_order[t], points, slope).clip(max=0)
                later = slope.clip(min=0) + held_back * np.isfinite(lane.max_order[t])
                later, slopes[t] = later - lane.order_cost[t], slope
            below = (slopes < -_NOISE * chain.cost_unit).sum(axis=1)
            levels[index] = np.where(below, points[below.clip(max=points.size - 1)], -np.inf)
            shortage = slopes.clip(max=0)
        return levels

    def _expected(self, values: Array, first: int, periods: int) -> Array:
        """Return the mean of the function at each point less the demand of these periods."""
        rise = values - values[0]
        for demand in self.demands[first : first + periods]:
            rise = fft.irfft(fft.rfft(rise, self.length) * demand, self.length)[: values.size]
        return values[0] + rise
