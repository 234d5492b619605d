"""This module plays a policy through what has happened, up to today's orders."""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.errors import InputError
from robustock.operate.observed import Observed
from robustock.policies.policy import Policy
from robustock.policies.rule import Seen, started
from robustock.simulation.play import play


class Replay:
    """`seen` is what the rule knows today. In `paths`, nothing is ordered after today."""

    seen: Seen

    def __init__(self, policy: Policy, observed: Observed) -> None:
        self.policy, self.observed, self.today = policy, observed, observed.today
        self.rule = started(policy.require_rule(), 1)
        self.sees_rounding = getattr(self.rule, "sees_rounding", False)
        self.draws = _as_run(policy, observed)
        counted, placed = observed.stock[:, 1:], observed.order[:, 1:]
        self.paths = play(policy.chain, self, self.draws, policy.settings.shortage, counted, placed)
        assert self.paths.found is not None
        self.found = self.paths.found[:, :, 0]  # by node and period: the count less the books

    def orders(self, period: int, seen: Seen) -> Array:
        if period > self.today:
            return np.zeros_like(seen.ordered[:, 0])
        self.seen = replace(
            seen, deviations=seen.deviations.copy(), demand_deviations=seen.demand_deviations.copy()
        )
        return self.rule.orders(period, self.seen)


def _as_run(policy: Policy, observed: Observed) -> dynamics.Realizations:
    chain, middle = policy.chain, dynamics.expected(policy.chain)
    for node, stock in zip(chain.nodes, observed.stock[:, 0], strict=True):
        if np.isnan(stock) and node.stock_low < node.stock_high:
            raise InputError(f"{observed.source}: the stock of {node.name} in period 0 is missing")
    stock, demand = observed.stock[:, :1], observed.demand[list(chain.demands), 1:, None]
    return dynamics.Realizations(
        np.where(np.isnan(stock), middle.initial_stock, stock),
        np.where(np.isnan(demand), middle.demand, demand),
    )
