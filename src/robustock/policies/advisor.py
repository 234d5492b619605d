"""This module makes a rule of a user's function, to play alone or to advise a guard."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.file import describe_chain
from robustock.chain.network import Chain
from robustock.errors import InputError, unknown
from robustock.policies.rule import Seen


@dataclass(frozen=True)
class State:
    """This is what your own rule knows at the start of a period. Arrays have the runs last.

    Attributes:
        period: Periods count from 1.
        stock: Each node has this much on hand, less its backlog.
        on_order: Each node has this much ordered or in transit that has not arrived.
        demand: Each node has a row for each period so far, with what fell due, sold or not.
        arriving: Each node has a row for this period and each up to the longest lead time, with
            what is due to arrive then. What a short supplier has held up is only in `on_order`. A
            random lead time counts with its mean.
        chain: This has the keys of a chain file, with each lane under its node's `suppliers`.
        expiring: Each node with a shelf life has a row for this period and each later one, with the
            stock that can last be sold then.

    Example:
        >>> def up_to_25(state):
        ...     return {node: 25 - state.stock[node] - state.on_order[node] for node in state.stock}
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> len(robustock.nominal_orders(robustock.guard(policy, up_to_25)))
        3
    """

    period: int
    stock: dict[str, Array]
    on_order: dict[str, Array]
    demand: dict[str, Array]
    arriving: dict[str, Array] = field(default_factory=dict)
    chain: dict[str, Any] = field(default_factory=dict, repr=False)
    expiring: dict[str, Array] = field(default_factory=dict)


Advisor = Callable[[State], Mapping[str, Any]]


def lanes_by_name(chain: Chain) -> dict[str, int]:
    """A lane goes by its label, and by its node if that has no other."""
    names = {chain.lane_label(lane): index for index, lane in enumerate(chain.lanes)}
    for node, name in enumerate(chain.names):
        if len(lanes := chain.lanes_into(node)) == 1:
            names[name] = lanes[0]
    return names


class States:
    """This turns what the simulation shows a rule into the `State` of a user's function."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.description = chain, describe_chain(chain)
        self.ahead = min(max(map(chain.arrival_delay, chain.lanes)), chain.horizon)
        self.in_transit = np.pad(dynamics.in_transit(chain), ((0, 0), (0, self.ahead)))

    def __call__(self, period: int, seen: Seen) -> State:
        """The state holds copies, so that the function cannot disturb the simulation."""
        chain, stock = self.chain, seen.stock[:, period].copy()
        on_order = seen.purified[:, period] + self.in_transit.sum(axis=1, keepdims=True) - stock
        due = period + np.arange(self.ahead)
        arriving = self.in_transit[:, due, None].repeat(stock.shape[1], axis=2)
        for lane, ordered in zip(chain.lanes, seen.ordered, strict=True):
            on_order[lane.node] += ordered[period]
            for source, pieces in lane.takes:
                on_order[source] -= pieces * ordered[max(period - chain.departure_delay(lane), 0)]
            placed = np.append(due, period + self.ahead) - chain.arrival_delay(lane)
            arriving[lane.node] += np.diff(ordered[placed.clip(0, period)], axis=0)
        demand = {
            chain.names[node]: seen.lost[node, 1 : period + 1]
            - seen.wasted[node, 1 : period + 1]
            - np.diff(seen.purified[node, : period + 1], axis=0)
            for node in chain.demands
        }
        stocks, orders, arrivals = (
            dict(zip(chain.names, each, strict=True)) for each in (stock, on_order, arriving)
        )
        expiring = {
            chain.names[node]: 0.0 - np.diff(own, axis=0, append=0)
            for node, own in seen.lasting.items()
        }
        return State(period + 1, stocks, orders, demand, arrivals, self.description, expiring)


class FunctionRule:
    sees_rounding = True

    def __init__(self, chain: Chain, function: Advisor, name: str = "the advisor") -> None:
        if not callable(function):
            raise InputError(f"{name} must be a function from a State to orders")
        self.chain, self.function, self.name = chain, function, name
        self.lanes, self.state = lanes_by_name(chain), States(chain)

    def orders(self, period: int, seen: Seen) -> Array:
        given = self.function(self.state(period, seen))
        place = f"{self.name}, in period {period + 1}"
        if not isinstance(given, Mapping):
            raise InputError(f"{place}: expected a mapping from lanes to their orders")
        orders = np.full_like(seen.ordered[:, 0], np.nan)
        for name, amount in given.items():
            if name not in self.lanes:
                raise InputError(f"{place}: {unknown('lane', name, self.lanes)}")
            try:
                orders[self.lanes[name]] = amount
            except (TypeError, ValueError):
                cause = f"the order of {name} must be a number, or one for each run"
                raise InputError(f"{place}: {cause}") from None
        for lane, amounts in zip(self.chain.lanes, orders, strict=True):
            if not np.isfinite(amounts).all():
                cause = f"the order of {self.chain.lane_label(lane)} is missing or not finite"
                raise InputError(f"{place}: {cause}")
        return orders
