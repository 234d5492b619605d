"""This module tunes the safety stocks of base-stock levels that follow the forecast.

Tuning is a local search that penalises broken stock limits. A slow lane beside a faster one also
gets a tuned cap on each order, and so does a lane to a shop under lost sales, unless the lane has
lots. Tuning further decides when to stop ordering before the horizon ends, and whether a node
orders more than its supplier has. With more than three lanes side by side, their levels are tuned
together, so the work is linear in the shops.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.chain.supply import TERMS
from robustock.methods.levels import Levels
from robustock.methods.method import Method
from robustock.methods.sharing import shared
from robustock.methods.training import TrainedSettings, TrainingCost, descend, descend_together
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.policy import Policy
from robustock.policies.table import StoredRule

_CYCLES = np.linspace(0, 2, 41)  # as multiples of the economic order quantity
_WORTH_TUNING = 1e-3  # a smaller share of the cost does not repay another search


def base_stock(chain: Chain, settings: TrainedSettings) -> Policy:
    return Policy(chain, settings, "optimal", rule=tuned_base_stock(chain, settings))


def tuned_base_stock(chain: Chain, settings: TrainedSettings) -> BaseStockRule:
    training = settings.train_on, settings.training_runs, settings.shortage
    return shared("tuning", chain, training, partial(_tuned_anew, chain, settings))


@dataclass(frozen=True, eq=False)
class _Candidate:
    levels: Levels
    factors: Array
    unserved: int
    borrow: bool

    def rule(self) -> BaseStockRule:
        return self.levels.rule(self.factors, self.unserved, self.borrow)


def _tuned_anew(chain: Chain, settings: TrainedSettings) -> BaseStockRule:
    """Return the cheapest rule, with or without borrowing and caps on the suppliers' orders."""
    cost, levels = TrainingCost(chain, settings), Levels(chain, settings.shortage)
    factors = min(levels.starts(), key=lambda start: cost(levels.rule(start, 0, True)))
    factors = _with_best_cycles(levels, cost, factors)
    tuned: dict[_Candidate, float] = {}
    for borrow in (False, True) if chain.suppliers else (True,):
        rival = min(tuned.values(), default=np.inf)
        factors, unserved = _tuned(levels, cost, borrow, factors, rival)
        candidate = _Candidate(levels, factors, unserved, borrow)
        tuned[candidate] = cost(candidate.rule())
    if levels.loses_sales and chain.suppliers:
        tuned |= _with_suppliers_capped(tuned, cost)
    return min(tuned, key=lambda each: tuned[each]).rule()


def _with_best_cycles(levels: Levels, cost: TrainingCost, factors: Array) -> Array:
    """Try all lot sizes, since the cost has a low point for each number of periods in a cycle."""
    for group in (group for group in levels.groups if levels.sorts[group[0]] == "cycle"):
        trials = np.tile(factors, (_CYCLES.size, 1))
        trials[:, group] = _CYCLES[:, None]
        factors = min(trials, key=lambda trial: cost(levels.rule(trial, 0, True)))
    return factors


def _with_suppliers_capped(
    tuned: dict[_Candidate, float], cost: TrainingCost
) -> dict[_Candidate, float]:
    """Cap the suppliers' orders too, and tune again if that lowers the cost.

    Under lost sales, a supplier that replaces a peak of sales at once holds the goods long before
    its capped customers take them. These caps come last, since a search that starts with them
    can end in a rule that starves the whole network.
    """
    levels = Levels(cost.chain, cost.shortage, caps_suppliers=True)
    starts = [
        replace(each, levels=levels, factors=levels.taken_over(each.levels, each.factors, cap))
        for each, cap in itertools.product(tuned, (0, 0.3, 1))
    ]
    costs = [cost(start.rule()) for start in starts]
    if min(costs) >= (1 - _WORTH_TUNING) * min(tuned.values()):
        return {}
    start = starts[np.argmin(costs)]
    factors = descend_together(
        lambda factors: cost.by_node(replace(start, factors=factors).rule()),
        start.factors,
        levels.groups,
        levels.answers_for,
        rival=np.inf,
    )
    end = replace(start, factors=factors)
    return {end: cost(end.rule())}


def _tuned(
    levels: Levels, training_cost: TrainingCost, borrow: bool, factors: Array, rival: float
) -> tuple[Array, int]:
    def by_node(factors: Array, unserved: int) -> Array:
        return training_cost.by_node(levels.rule(factors, unserved, borrow))

    def cost(factors: Array, unserved: int) -> float:
        key = factors.tobytes(), unserved
        if key not in known:
            known[key] = float(by_node(factors, unserved).sum())
        return known[key]

    known: dict[tuple[bytes, int], float] = {}  # a line search comes back to some points
    unserved, choices = -1, range(min(levels.chain.horizon, 12) + 1)
    for _ in range(2):
        trial = partial(cost, factors)
        best = _first_low(trial, choices) if levels.is_wide else min(choices, key=trial)
        if best == unserved:
            break
        unserved = best
        if levels.is_wide:
            factors = descend_together(
                partial(by_node, unserved=unserved),
                factors,
                levels.groups,
                levels.answers_for,
                rival,
            )
        else:
            factors = descend(partial(cost, unserved=unserved), factors)
    return factors, unserved


def _first_low(cost: Callable[[int], float], choices: range) -> int:
    costs = itertools.pairwise(map(cost, choices))
    return next((choices[i] for i, (now, then) in enumerate(costs) if then > now), choices[-1])


def read_base_stock(stored: StoredRule) -> BaseStockRule:
    flags = ("may_order", "may_borrow", "prefers_speed", "counts_late_goods")
    given = set(stored.table["quantity"].unique().to_pylist())
    waste = {key: stored[key].nominal for key in ("early_waste", "late_waste") if key in given}
    return BaseStockRule(
        stored.chain,
        stored["base_stock_level"],
        stored["order_cap"],
        **{flag: stored[flag].nominal for flag in flags},
        sees_demand=stored.shortage == "lost_sales",
        reorder_point=stored["reorder_point"] if "reorder_point" in given else None,
        early_waste=waste.get("early_waste"),
        late_waste=waste.get("late_waste"),
    )


METHODS = [
    Method(
        name="base_stock",
        title="Base stock",
        description="Order up to a level that follows the forecast, tuned by simulation.",
        rank=30,
        find=base_stock,
        read_rule=read_base_stock,
        settings=TrainedSettings,
        trains_on="normal_range",
        terms=TERMS,
        can_replan=True,
        is_benchmark=True,
    )
]
