"""This module finds what the responses to excess do after the periods that a guard has in view.

A part of each response's stock lasts to the horizon's end, as the surplus from a low demand does.
A plan can work that part off, so it counts as a difference from the rule's stock. The rest is
charged at the response's own cost. Both parts have the same sign, so their costs add up to that
of the whole, and a ceiling does not rise as the view moves on.
"""

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.uncertainty import Uncertainty
from robustock.policies.guard.prices import Prices


class LaterResponses:
    def __init__(self, uncertainty: Uncertainty, prices: Prices) -> None:
        self.chain = chain = uncertainty.chain
        n, columns, self._orders = chain.horizon, prices.amounts.size, prices.responses.tocsr()
        flow = sparse.hstack([uncertainty.flow, -uncertainty.flow])
        changes = (dynamics.order_flow(chain) @ self._orders + flow).tocsr()
        self._cost_after = np.zeros((n, columns))  # of the passing stock, after each period
        passing = []
        for index, node in enumerate(chain.nodes):
            own = changes[index * n : (index + 1) * n]
            moved = np.unique(own.indices)
            stock = own[:, moved].toarray().cumsum(axis=0)
            lasting = _lasting(stock) - _lasting(-stock)
            for sign, rate in ((1, node.holding_cost[:, None]), (-1, node.backlog_cost[:, None])):
                whole = _sum_after(rate * (sign * stock).clip(min=0))
                self._cost_after[:, moved] += whole - _sum_after(rate) * (sign * lasting).clip(0)
            spread_out = sparse.eye_array(columns, format="csr")[moved]
            passing.append(sparse.csr_array(stock - lasting) @ spread_out)
        self._passing = sparse.vstack(passing, format="csr")

    def slopes(self, free: int, end: int) -> sparse.csr_array:
        """Return the rows of `View.beyond`, with a column for each response.

        Only lanes without a limit respond, so the lanes' totals are left at zero.
        """
        chain, n = self.chain, self.chain.horizon
        if end == n:
            return sparse.csr_array(
                (len(chain.lanes) + 1 + len(chain.nodes), self._orders.shape[1])
            )
        price = chain.lane_values("order_cost") * (np.arange(n) >= free)
        cost = price.reshape(1, -1) @ self._orders + self._cost_after[end - 1]
        totals = sparse.csr_array((len(chain.lanes), cost.size))
        return sparse.vstack([totals, sparse.csr_array(cost), self._passing[end - 1 :: n]], "csr")


def _lasting(stock: Array) -> Array:
    """Return what stays on hand from each period to the end."""
    return np.minimum.accumulate(stock[::-1].clip(min=0))[::-1]


def _sum_after(amounts: Array) -> Array:
    return amounts[::-1].cumsum(axis=0)[::-1] - amounts
