"""This module defines an outside supplier's terms, which all the items that it delivers share."""

from dataclasses import dataclass, field
from itertools import pairwise


@dataclass(frozen=True)
class Supplier:
    """The terms hold for one period's order, over all its items and places of delivery."""

    name: str
    min_order_value: float = 0.0
    max_load: float | None = None  # in the unit of the items' `load`
    fixed_cost: float = 0.0
    order_days: list[int] = field(default_factory=list)  # weekdays from 0 for Monday; none for any
    address: str | None = None
    currency: str | None = None

    @property
    def links_items(self) -> bool:
        """Tell whether the order of one item depends on those of the others."""
        return bool(self.min_order_value or self.fixed_cost or self.max_load is not None)

    @property
    def load_limit(self) -> float:
        return float("inf") if self.max_load is None else self.max_load

    @property
    def longest_gap(self) -> int:
        """This is the most days from one order day to the next."""
        days = sorted(self.order_days)
        return max((after - day for day, after in pairwise([*days, days[0] + 7])) if days else [1])
