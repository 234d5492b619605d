"""This module works out one period's orders of a catalogue's items.

The backtest and today's plan make this same call.
"""

from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.engine.step import State
from robustock.errors import RobustockError
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.proposal import Proposal
from robustock.policies.projected.rule import decide


@dataclass(frozen=True)
class Replenishment:
    orders: Array  # by lane and member
    advised: Array  # the same, before the guard
    proposals: dict[int, Proposal]  # by node
    ceilings: dict[int, float]  # by guarded member
    failures: dict[int, str]  # by guarded member that has no ceiling: the cause


def replenish(batch: Batch, state: State, demands: dict[int, Demand], period: int) -> Replenishment:
    """Order by the projected stock, and put the members that ask for it under the guard."""
    advised, proposals = decide(batch, state, demands, period)
    orders, ceilings, failures = advised.copy(), {}, {}
    for member in np.flatnonzero(batch.values("is_guarded")).tolist():
        from robustock.operate.guarding import guard

        try:
            orders[:, member], ceiling = guard(batch, member, state, demands, period, advised)
            if ceiling is None:
                raise RobustockError("none could be proven for these orders")
            ceilings[member] = ceiling
        except RobustockError as error:
            failures[member] = str(error)
    return Replenishment(orders.round(9), advised, proposals, ceilings, failures)
