"""The fields of nodes and lanes carry their unit and their key, so that no code lists them.

    lead_time: Annotated[int, Unit.PERIODS, Key(Time, 0, "Goods are this long on the way.")]

A field of the type `Array` has a value for each period.
"""

from dataclasses import dataclass, fields, is_dataclass, replace
from enum import Enum
from typing import Any, TypeVar

import numpy as np

Part = TypeVar("Part", bound=Any)


class Unit(Enum):
    PIECES = "pieces"
    PRICE = "cost of a piece"
    MONEY = "cost"
    PERIODS = "periods"
    NONE = "none"


@dataclass(frozen=True)
class Key:
    """This says how a chain file writes the field."""

    written_as: Any
    default: Any
    meaning: str
    is_rare: bool = False  # left out of a description unless it is used


def marked(kind: Any, mark: type[Any]) -> dict[str, Any]:
    """Return each field's `Unit`, or each field's `Key`."""
    return {
        field.name: note
        for field in fields(kind)
        for note in getattr(field.type, "__metadata__", ())
        if isinstance(note, mark)
    }


def measured_in(part: Part, sizes: dict[Unit, float]) -> Part:
    """Return a node or lane, with each value divided by the size of its unit."""
    changes: dict[str, Any] = {}
    units = marked(type(part), Unit)
    for name, value in vars(part).items():
        if is_dataclass(value):
            changes[name] = measured_in(value, sizes)
        elif value is not None and (size := sizes.get(units[name])):
            is_list = isinstance(value, tuple)
            changes[name] = tuple(each / size for each in value) if is_list else value / size
    return replace(part, **changes)


def during(part: Part, periods: slice) -> Part:
    """Return a node or lane, with each of its own series cut to these periods."""
    series = {name: value for name, value in vars(part).items() if isinstance(value, np.ndarray)}
    return replace(part, **{name: value[periods] for name, value in series.items()})
