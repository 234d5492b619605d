"""This module reads what a piece takes up of a delivery: its weight, its volume, or its share of a
pallet.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from robustock.ingest.columns import Columns, Role
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Row
from robustock.ingest.tabular.words import listing, words
from robustock.ingest.units import Unit, unit_of_heading
from robustock.ingest.vocabulary import MONEY, says, terms


class Measure(NamedTuple):
    """This is what a load is counted in, as far as a heading or a cell tells."""

    kind: str | None = None
    size: float | None = None  # in kilograms or litres


_UNITS = {
    word: Measure(kind, size)
    for kind, size, spellings in (
        ("weight", 0.001, "g gram grams gramm gramme grammes gramos grammi gramas"),
        ("weight", 1, "kg kgs kilo kilos"),
        ("weight", 1000, "t tonne tonnes tonnen ton tons"),
        ("weight", 0.45359237, "lb lbs"),
        ("weight", 0.028349523125, "oz"),
        ("volume", 0.001, "ml cm3 ccm"),
        ("volume", 1, "l dm3 litre litres liter liters litro litros litri"),
        ("volume", 1000, "m3 cbm"),
        ("volume", 28.316846592, "ft3 cuft cft"),
    )
    for word in spellings.split()
}
KINDS = "weight volume cube pallet"


@lru_cache
def measure(text: str) -> Measure:
    if named := [_UNITS[word] for word in words(text) if word in _UNITS]:
        return named[0]
    kinds = {"weight": "weight", "volume": "volume cube", "pallet": "pallet"}
    return Measure(next((kind for kind, names in kinds.items() if says(text, names)), None))


def _holds_figures(columns: Columns, column: str) -> bool:
    return columns.kind(column) != "date" and columns.mostly(column, r"[-.,]?\d.*")


LOAD = Role(
    "load",
    "load",
    ("load",),
    _holds_figures,
    f"{MONEY} maximum minimum sales sold date measurement",
)


def read_loads(reader: TableReader, rows: list[Row], limit: Measure | None) -> None:
    """Enter each row's `load` in the unit of the suppliers' `limit`, if they have one."""
    if not (column := _column(reader, limit)):
        return
    reader.empty_blanks([column])
    measures, limit = _measures(reader, column), limit or Measure()
    reader.numbers(rows, {"load": column})
    (is_inverse, per), sizes = _per(column), {own.size for own in measures if own.size}
    if is_inverse:
        reader.findings.notes.append(f"'{column}' says how many fill a pallet, whose load is 1.")
    if not limit.size and len(sizes) > 1:
        reader.findings.warnings.append(
            f"'{column}' has several units and max_load names none, so it counts kg or litres"
        )
    unit = limit.size or (min(sizes) if len(sizes) == 1 else 1)
    for row, own in zip(rows, measures, strict=True):
        load = row.values.pop("load", None)
        # Many systems write 0 for a weight that was never entered.
        if load is None or (not load and measure(column).kind):
            continue
        if len({own.kind, limit.kind} - {None}) > 1:
            row.fault = f"'{column}' gives a {own.kind}, but max_load limits the {limit.kind}"
        row.values["load"] = (1 / load if is_inverse else load) * (own.size or unit) / unit
        if per:
            row.values.setdefault("units", {})["load"] = per


def _measures(reader: TableReader, column: str) -> list[Measure]:
    """Return each row's measure: that of its cell, of a column of units, or of the heading."""
    columns, heading = reader.columns, measure(column)
    in_cells = reader.strip_units(column, lambda unit: measure(unit).kind)
    beside = [
        each
        for each in columns.holding("text")
        if says(each, "unit uom") and heading.kind and measure(each).kind == heading.kind
    ]
    pairs = zip(in_cells, reader.cells(reader.take("units of load", *beside[:1])), strict=True)
    found = (measure(own or other) for own, other in pairs)
    return [own if own.kind else heading for own in found]


def _column(reader: TableReader, limit: Measure | None) -> str | None:
    columns = reader.columns
    if reader.given("load"):
        return reader.column(LOAD)
    if limit is None:
        return None
    if named := reader.table.find("load"):
        return reader.take("load", named)
    found = [
        column
        for column in columns.free
        if (says(column, f"load {KINDS}") or (measure(column).kind and says(column, "measure")))
        and not says(column, LOAD.unless)
        and _holds_figures(columns, column)
        and {"length", "l", "g"}.isdisjoint(words(column)[:1])
    ]
    alike = [c for c in found if limit.kind in (None, measure(c).kind) or not measure(c).kind]
    if found and not alike:
        reader.findings.ask(
            f"max_load limits the {limit.kind}, which none of {listing(found)} seems to give; "
            f"set {columns.setting('load')}",
            load=found,
        )
    return reader.take("load", columns.one(alike, replace(LOAD, what="load of a piece")))


def _per(column: str) -> tuple[bool, Unit | None]:
    """Tell whether the heading counts what fills a pallet, and return the unit that it is for."""
    if measure(column).kind != "pallet":
        return False, unit_of_heading(column)
    meanings = [term & {"pallet", "per"} for term in terms(column) if term & {"pallet", "per"}]
    is_share = meanings[:2] == [{"pallet"}, {"per"}]
    is_inverse = not is_share and says(column, "per quantity piece pack")
    rest = " ".join(word for word in words(column) if not says(word, "pallet"))
    return is_inverse, unit_of_heading(rest)
