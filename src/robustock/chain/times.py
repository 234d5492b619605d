"""This module converts times with a unit, such as `lead_time: 14 days`, to periods.

They become whole periods before the file is checked, so nothing after that knows of units.
"""

from collections.abc import Callable, Mapping
from typing import Any

from robustock.errors import Invalid, at
from robustock.files.schema import amount
from robustock.ingest.durations import TimeUnit, in_periods, only_unit, split_time
from robustock.ingest.tabular.settings import Period
from robustock.ingest.tabular.words import counted, words

_OF_NODES = ("lead_time", "info_delay", "manufacturing_delay", "review_period", "shelf_life")
# By the kind of a mapping: its times, and the kinds of the mappings within it.
_TIMES = {
    "file": ("horizon", "projection"),
    "node": _OF_NODES,
    "demand": ("info_delay",),
    "records": ("delay",),
}
_WITHIN = {
    "file": {"nodes": "nodes", "defaults": "node", "places": "node"},
    "node": {"suppliers": "node", "demand": "demand", "records": "records"},
}
_Convert = Callable[[str, float, TimeUnit], int]  # takes the key, the count and the unit


def has_units(data: Any) -> bool:
    return bool(to_periods(data, "day", "")[1])


def without_units(data: Any) -> Any:
    """Put 1 for each such time, so that the other keys can be read before the period is known."""
    return _changed(data, "file", lambda *_: 1)


def to_periods(data: Any, period: Period | None, no_period: str) -> tuple[Any, list[str]]:
    """Return the file's keys with whole periods, and a note for each time that was converted.

    `no_period` tells what to do if the length of a period is needed and not known.
    """
    notes = dict[str, None]()

    def convert(key: str, count: float, unit: TimeUnit) -> int:
        given = f"{count:g} {unit.removesuffix('s') if count == 1 else unit}"
        if period is None:
            raise Invalid(f"is {given}, but the length of a period is not known; {no_period}")
        periods = in_periods(count, unit, period)
        if key == "shelf_life":
            # Rounded up, goods would be sold after their date.
            periods = -in_periods(-count, unit, period)
        if key in ("review_period", "horizon", "projection", "shelf_life") and count:
            periods = max(periods, 1)
        notes[f"The {key} of {given} counts as {counted(periods, 'period')} of a {period}."] = None
        return periods

    return _changed(data, "file", convert), list(notes)


def _changed(data: Any, kind: str, convert: _Convert) -> Any:
    """Return a copy, since YAML's aliases and a study's instances share their mappings."""
    if isinstance(data, list) and kind == "node":
        return list(_changed(dict(enumerate(data)), "nodes", convert).values())
    if not isinstance(data, Mapping):
        return data
    changed = {}
    for key, value in data.items():
        with at(key):
            if inner := "node" if kind == "nodes" else _WITHIN.get(kind, {}).get(key):
                changed[key] = _changed(value, inner, convert)
            elif key in _TIMES[kind]:
                changed[key] = _value(key, value, convert)
            elif named := _named_with_unit(str(key), _TIMES[kind]):
                name, unit = named
                if name in data or name in changed:
                    raise Invalid(f"{name} is given twice")
                changed[name] = convert(name, amount(value), unit)
            else:
                changed[key] = value
    return changed


def _value(key: str, value: Any, convert: _Convert) -> Any:
    if isinstance(value, Mapping) and isinstance(values := value.get("values"), list):
        return {**value, "values": [_value(key, each, convert) for each in values]}
    if not isinstance(value, str) or (parts := split_time(value)) is None:
        return value
    count, rest = parts
    if words(rest) in (["period"], ["periods"]):
        return count
    if (unit := only_unit(rest)) is None:
        raise Invalid(
            f"'{rest[:40]}' is no unit of time; write days, working days, weeks or months, "
            "or a number of periods"
        )
    return convert(key, amount(count), unit)


def _named_with_unit(key: str, times: tuple[str, ...]) -> tuple[str, TimeUnit] | None:
    """A key may name the unit as a heading does: `lead_time_days`, or `Lead time (days)`."""
    parts = words(key)
    names = {name.replace("_", ""): name for name in times}
    for end in range(1, len(parts)):
        name = names.get("".join(parts[:end]))
        if name and (unit := only_unit(" ".join(parts[end:]))):
            return name, unit
    return None
