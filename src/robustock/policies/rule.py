"""What every ordering rule offers, and what it may look at."""

from dataclasses import dataclass
from typing import Protocol

from robustock.arrays import Array


@dataclass(frozen=True)
class Seen:
    """What is known at the start of a period. The engine leaves the future at zero.

    All but `deviations` are by node or lane, moment and run. Moment 0 is the start, and moment
    t + 1 the end of period t.
    """

    deviations: Array  # uncertain value, run
    stock: Array
    purified: Array  # initial stock less the outside demand so far (eq. 22)
    outflow: Array  # the initial stock, then what left stock in each period
    ordered: Array  # the lane's orders so far


class Rule(Protocol):
    def orders(self, period: int, seen: Seen) -> Array:
        """The wanted orders by lane and run, before they are cut to what is possible."""


@dataclass(frozen=True)
class Script:
    """Orders that are settled beforehand, by lane, period and run."""

    planned: Array

    def orders(self, period: int, seen: Seen) -> Array:
        return self.planned[:, period]
