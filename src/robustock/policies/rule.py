"""What every ordering rule offers, and what it may look at."""

from dataclasses import dataclass
from typing import Protocol

from robustock.files.schema import Array


@dataclass(frozen=True)
class Seen:
    """What is known at the start of a period. The engine leaves the future at zero."""

    deviations: Array  # uncertain value, run
    stock: Array  # node, 0 for the initial stock or the period from 1, run
    orders: Array  # lane, period, run


class Rule(Protocol):
    def orders(self, period: int, seen: Seen) -> Array:
        """The wanted orders by lane and run, before they are cut to what is possible."""
