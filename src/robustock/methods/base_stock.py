"""Base-stock levels that follow the forecast, with safety stocks tuned on training draws."""

import itertools
from functools import partial

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.method import Method
from robustock.methods.training import TrainedSettings, descend, training_cost, training_draws
from robustock.policies.affine import Coefficients
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.policy import Policy
from robustock.policies.sourcing import lead_times, time_to_customer
from robustock.policies.table import StoredRule


def base_stock(chain: Chain, settings: TrainedSettings) -> Policy:
    """The best of the variants that differ on this chain."""
    draws = training_draws(chain, settings)
    has_inner_lanes = any(lane.supplier is not None for lane in chain.lanes)
    has_choice = len({(lane.node, chain.arrival_delay(lane)) for lane in chain.lanes}) > len(
        {lane.node for lane in chain.lanes}
    )
    variants = itertools.product(
        (False, True) if has_inner_lanes else (True,), (False, True) if has_choice else (False,)
    )
    rules = (_tuned(_Levels(chain, *variant), draws) for variant in variants)
    best = min(rules, key=lambda rule: training_cost(chain, rule, draws))
    return Policy(chain, settings, "optimal", rule=best)


def _tuned(levels: "_Levels", draws: dynamics.Realizations) -> BaseStockRule:
    chain = levels.chain

    def cost(safety: Array, unserved: int) -> float:
        return training_cost(chain, levels.rule(safety, unserved), draws)

    safety, unserved = np.append(np.full(len(chain.nodes), 0.5), 0), -1
    for _ in range(2):
        best = min(range(min(chain.horizon, 12) + 1), key=partial(cost, safety))
        if best != unserved:
            unserved = best
            safety = descend(partial(cost, unserved=unserved), safety)
    return levels.rule(safety, unserved)


class _Levels:
    """level = forecast of demand until an order can reach it + safety * that demand's spread."""

    def __init__(self, chain: Chain, borrow: bool, by_speed: bool) -> None:
        self.chain, self.borrow, self.by_speed = chain, borrow, by_speed
        n, count, uncertainty = chain.horizon, len(chain.nodes), Uncertainty(chain)
        lead = lead_times(chain, by_speed)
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
        self.spread = np.sqrt(variance).reshape(count, n) + 0.05 * chain.node_units[:, None]
        self.fastest = time_to_customer(chain, by_speed)

    def rule(self, safety: Array, unserved: int) -> BaseStockRule:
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
            may_borrow=np.full(self.forecast.shape, float(self.borrow)),
            prefers_speed=np.full(self.forecast.shape, float(self.by_speed)),
        )


def _read_rule(stored: StoredRule) -> BaseStockRule:
    flags = (stored[flag].nominal for flag in ("may_order", "may_borrow", "prefers_speed"))
    return BaseStockRule(stored.chain, stored["base_stock_level"], *flags)


METHODS = [
    Method(
        name="base_stock",
        title="Base stock",
        description="Order up to a level that follows the forecast, tuned by simulation.",
        rank=30,
        find=base_stock,
        read_rule=_read_rule,
        settings=TrainedSettings,
        trains_on="normal_range",
        can_replan=True,
        is_benchmark=True,
    )
]
