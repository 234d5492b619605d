"""This module foresees the waste and the lost sales at a node with a shelf life.

Base stock projects the stock by age along 16 paths of demand. It orders again a tuned share of what
will expire before its order arrives, and another of the older goods that will expire after it.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.draws import named_stream
from robustock.policies.rule import Seen

_PATHS = 16  # of demand, each with one of so many quantiles in each period


class Expiry:
    """This projects a node's stock and open orders along paths of demand, as if nothing were
    ordered.
    """

    def __init__(self, chain: Chain, node: int, loses_sales: bool) -> None:
        self.chain, self.node, self.lanes = chain, node, chain.lanes_into(node)
        self.life = chain.nodes[node].shelf_life or 1
        self.lead = min((chain.arrival_delay(chain.lanes[k]) for k in self.lanes), default=0)
        self.loses_sales = loses_sales and not chain.lanes_out_of(node)
        self.in_transit = dynamics.in_transit(chain)[node]
        pieces, shape = chain.usage[node, list(chain.demands)], (-1, chain.horizon)
        mean = pieces @ np.reshape([each.expected for each in chain.demands.values()], shape)
        variance = pieces**2 @ np.reshape([each.std**2 for each in chain.demands.values()], shape)
        scale = np.maximum(variance / np.maximum(mean, 1e-300), 1e-9 * mean).clip(min=1e-300)
        shares = (np.arange(_PATHS) + 0.5) / _PATHS
        quantiles = gammaincinv((mean / scale).clip(min=1e-9)[:, None], shares) * scale[:, None]
        self.quantiles = quantiles * (mean / quantiles.mean(axis=1).clip(min=1e-300))[:, None]
        ranks = np.tile(np.arange(_PATHS), (chain.horizon, 1))
        self.ranks = named_stream(0, "expiry").permuted(ranks, axis=1)

    def __call__(self, period: int, seen: Seen) -> tuple[Array, Array]:
        """Return the mean waste less the mean lost sales before today's order arrives, and the
        mean waste of the older goods after that."""
        count = min(self.lead + self.life - 1, self.chain.horizon - period)
        arriving, lasting = self._arriving(period, seen, count), seen.lasting[self.node]
        stock = seen.stock[self.node, period] + np.zeros((_PATHS, 1))
        before, after = np.zeros((2, stock.shape[1]))
        for ahead in range(count):
            stock += arriving[ahead] - self.quantiles[period + ahead, self.ranks[ahead], None]
            if self.loses_sales:
                before += (ahead < self.lead) * np.minimum(stock, 0).mean(axis=0)
                np.maximum(stock, 0, out=stock)
            keeps = arriving[max(ahead + 2 - self.life, 0) : ahead + 1].sum(axis=0)
            left = np.minimum(stock, keeps + lasting[ahead + 1 : ahead + 2].sum(axis=0))
            (before if ahead < self.lead else after)[:] += (stock - left).mean(axis=0)
            stock = left
            if ahead >= self.lead and stock.max() <= 0:
                break
        return before, after

    def _arriving(self, period: int, seen: Seen, count: int) -> Array:
        arriving = self.in_transit[period : period + count, None] + 0 * seen.stock[self.node, 0]
        for lane in self.lanes:
            placed = (
                period + np.arange(count + 1) - self.chain.arrival_delay(self.chain.lanes[lane])
            )
            arriving += np.diff(seen.ordered[lane, placed.clip(0, period)], axis=0)
        return arriving


@lru_cache(1)  # tuning plays one chain hundreds of times
def expiries(chain: Chain, loses_sales: bool) -> dict[int, Expiry]:
    return {node: Expiry(chain, node, loses_sales) for node in chain.perishable}
