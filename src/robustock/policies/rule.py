"""This module holds what every ordering rule offers, and what it may look at."""

from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from robustock.arrays import Array


@dataclass(frozen=True)
class Seen:
    """This is what is known at the start of a period. The simulation leaves the future at zero.

    All but the deviations are by node or lane, moment and run. Moment 0 is the start, and moment
    t + 1 the end of period t.
    """

    deviations: Array  # uncertain value, run; read off the sales
    demand_deviations: Array  # the same with lost sales, for a rule that is planned for them
    stock: Array
    purified: Array  # initial stock less the outside demand so far (eq. 22)
    outflow: Array  # the initial stock, then what left stock in each period
    ordered: Array  # the lane's orders so far
    lost: Array  # the sales lost in each period
    wasted: Array  # what expired in each period; `purified` is less that too
    # By node with a shelf life: how much of today's stock can be sold in each coming period.
    lasting: dict[int, Array] = field(default_factory=dict)


@runtime_checkable
class Rule(Protocol):
    """A rule that allows for the orders that were really placed sets `sees_rounding = True`."""

    def orders(self, period: int, seen: Seen) -> Array:
        """Return the unconstrained orders by lane and run, before they are cut to what is
        possible.
        """


@runtime_checkable
class Remembering(Protocol):
    """This is a rule that carries something from one period to the next."""

    def start(self, runs: int) -> Rule:
        """Return a rule that plays these runs once, and must be asked for every period in turn."""


AnyRule = Rule | Remembering


def started(rule: AnyRule, runs: int) -> Rule:
    return rule.start(runs) if isinstance(rule, Remembering) else rule


@dataclass(frozen=True)
class Script:
    """These are orders that are settled beforehand, by lane, period and run."""

    planned: Array

    def orders(self, period: int, seen: Seen) -> Array:
        return self.planned[:, period]
