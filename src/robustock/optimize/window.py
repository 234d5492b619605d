"""This module holds restrictions on a rule that keep its program small.

Under each, the guarantee is valid.
"""

from dataclasses import dataclass
from typing import Literal

Tail = Literal["closed", "open", "pooled"]


@dataclass(frozen=True)
class Window:
    """Each uncertain value has slopes of its own for so many periods. Then comes its tail:

    - closed: none, so the deviation must have been absorbed;
    - open: orders and cost bounds have none, and stocks keep what was not absorbed;
    - pooled: a node's old demands form a few cohorts, each with one slope for every period.

    With `upstream_only`, a demand moves only the lanes that lead to its node. With `own_ends`, a
    node's demands share one response, shifted in time, except those whose window touches so many
    first or last periods.
    """

    periods: int
    tail: Tail = "closed"
    upstream_only: bool = False
    own_ends: int | None = None

    def __str__(self) -> str:
        lanes = ", upstream only" if self.upstream_only else ""
        shared = "" if self.own_ends is None else f", shared but for {self.own_ends} at each end"
        return f"{self.periods} periods, {self.tail}{lanes}{shared}"
