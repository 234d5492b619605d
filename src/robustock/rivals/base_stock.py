"""Base-stock levels that follow the forecast, with safety stocks tuned on training draws."""

import itertools
from functools import partial

import numpy as np
from scipy import sparse

from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.files.schema import Array
from robustock.policies.affine import Coefficients
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.rivals.training import descend, training_cost, training_draws


def base_stock(chain: Chain, settings: Settings) -> Policy:
    draws, levels = training_draws(chain, settings), _Levels(chain)

    def cost(safety: Array, unserved: int, borrow: bool) -> float:
        return training_cost(chain, levels.rule(safety, unserved, borrow), draws)

    candidates = []
    for borrow in (
        (False, True) if any(lane.supplier is not None for lane in chain.lanes) else (True,)
    ):
        safety, unserved = np.append(np.full(len(chain.nodes), 0.5), 0), -1
        for _ in range(2):
            best = min(range(min(chain.horizon, 12) + 1), key=partial(cost, safety, borrow=borrow))
            if best != unserved:
                unserved = best
                safety = descend(partial(cost, unserved=unserved, borrow=borrow), safety)
        candidates.append((safety, unserved, borrow))
    chosen = min(candidates, key=lambda candidate: cost(*candidate))
    return Policy(chain, settings, "optimal", rule=levels.rule(*chosen))


def _lead_times(chain: Chain) -> Array:
    """[u, v]: periods from an order of u until the goods can be at v, by the cheapest lanes."""
    lead = np.full((len(chain.nodes),) * 2, np.inf)
    for node in range(len(chain.nodes)):
        lanes = [chain.lanes[index] for index in chain.lanes_into(node)]
        for lane in sorted(lanes, key=lambda lane: -lane.order_cost.mean()):
            lead[node, node] = chain.arrival_delay(lane)
            if lane.supplier is not None:
                upstream = np.isfinite(lead[:, lane.supplier])
                lead[upstream, node] = lead[upstream, lane.supplier] + chain.arrival_delay(lane)
    return lead


class _Levels:
    """level = forecast of demand until an order can reach it + safety * that demand's spread."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        n, count, uncertainty = chain.horizon, len(chain.nodes), Uncertainty(chain)
        lead = _lead_times(chain)
        blocks = [[sparse.csr_array((n, n))] * count for _ in range(count)]
        for node, served in itertools.product(range(count), chain.demands):
            if np.isfinite(lead[node, served]):
                lags = range(min(int(lead[node, served]) + 1, n))
                blocks[node][served] = sum(dynamics.delay(n, lag).T for lag in lags)
        cover = sparse.block_array(blocks, format="csr")
        due = dynamics.demand_due(chain, dynamics.centre(chain).demand)
        self.forecast = (cover @ due.ravel()).reshape(count, n)

        slopes = (-cover @ uncertainty.flow.multiply(uncertainty.is_demand)).tocoo()
        known = slopes.row % n >= uncertainty.seen_from[slopes.col]
        self.update = sparse.csr_array(
            (slopes.data[known], (slopes.row[known], slopes.col[known])), shape=slopes.shape
        )
        variance = np.bincount(
            slopes.row, ~known * (slopes.data * uncertainty.std[slopes.col]) ** 2, count * n
        )
        # Never zero: a stock limit or a tight capacity needs safety stock even for known demand.
        self.spread = np.sqrt(variance).reshape(count, n) + 0.05 * chain.quantity_unit
        self.fastest = lead[:, list(chain.demands)].min(axis=1, initial=np.inf)

    def rule(self, safety: Array, unserved: int, borrow: bool) -> BaseStockRule:
        """`safety` has a factor for each node, then one that is added for every last order.

        Nothing is ordered for the last `unserved` periods, whose backlog costs less than the goods.
        """
        n = self.chain.horizon
        last = (n - 1 - unserved - self.fastest)[:, None]
        factor = safety[:-1, None] + safety[-1] * (np.arange(n) == last)
        return BaseStockRule(
            self.chain,
            Coefficients(self.forecast + factor * self.spread, self.update),
            may_order=(np.arange(n) <= last).astype(float),
            may_borrow=np.full(self.forecast.shape, float(borrow)),
        )
