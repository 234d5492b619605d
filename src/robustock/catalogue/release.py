"""This module reads the plan's key `release`, by which a planner accepts a held line or a suspect
table.

A reader of a suspect table asks `is_released(spec.release, table, period)`. If the table is
not released, it raises an InputError whose message ends with `how_to_go_on(table, period)`.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self, get_args

import yaml
from pydantic import BeforeValidator, model_validator

from robustock.errors import Invalid
from robustock.files.schema import Capacity, Name, Strict, listed

TableName = Literal[
    "sales", "in_stock", "stock", "on_order", "items", "promotions", "components", "receipts"
]


class Release(Strict):
    """This is one entry. A plain name stands for a table of that name, or else for an item."""

    item: Name | None = None
    """The held lines of this item are ordered all the same. A plain name in the list stands for a
    table if there is one of that name, and else for an item."""
    node: Name | None = None
    """The entry holds at this node. By default it holds at all nodes of the item."""
    table: TableName | None = None
    """This table is taken as it is, for all items. `items` also stands for the terms in the plan
    file."""
    period: Name | None = None
    """The entry holds only for the period with this first day, or with this number."""
    up_to: Capacity = math.inf
    """The entry holds only while a line's order is at most this large."""

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        if (self.item is None) == (self.table is None):
            raise Invalid("name either an item or a table")
        if self.table and (self.node or self.up_to < math.inf):
            raise Invalid("a table is released as a whole, so leave out node and up_to")
        return self

    def holds_in(self, period: object) -> bool:
        return self.period in (None, str(period))


def _entries(value: Any) -> Any:
    entries = (
        [] if value in (None, "") else [value] if isinstance(value, Mapping) else listed(value)
    )
    return list(map(_spelled_out, entries)) if isinstance(entries, list) else entries


def _spelled_out(entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return {"table" if entry in get_args(TableName) else "item": entry}
    # Snakemake and Python callers pass a date as an object.
    return {**entry, "period": str(entry["period"])} if entry.get("period") else entry


Releases = Annotated[list[Release], BeforeValidator(_entries)]


def is_released(releases: Iterable[Release], table: TableName, period: object) -> bool:
    """Tell whether the planner vouches for a table. `period` is the label of the coming one."""
    return any(each.table == table and each.holds_in(period) for each in releases)


def how_to_go_on(table: TableName, period: object) -> str:
    """Return the sentence that ends an error about a suspect table. No period stands for all."""
    keys = {"table": table} | ({} if period is None else {"period": str(period)})
    return f"If the table is right, add to the plan: {entry(**keys)}"


def entry(**keys: str | int) -> str:
    """Return the line of YAML to paste into a plan."""
    return f"release: {one_line([keys])}"


def one_line(value: object) -> str:
    """Return a value as YAML, with names quoted where they need it."""
    return yaml.safe_dump(
        value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    ).strip()
