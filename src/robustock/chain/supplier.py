"""This module defines an outside supplier's terms, which all the items that it delivers share."""

from dataclasses import dataclass, field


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
