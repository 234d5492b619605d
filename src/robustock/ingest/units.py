"""This module defines units of measure: pieces, and the packs that hold several."""

import re
from typing import NamedTuple

from robustock.ingest.columns import Columns, Role
from robustock.ingest.tabular.words import fold, tidy
from robustock.ingest.vocabulary import MONEY, says, says_only

PACKS = "pack dozen pallet"
_PIECES = "piece unit quantity"
_NUMBER_AND_REST = re.compile(
    r"([-+]?[.,]?\d(?:[\d.,'\u2019 ]*\d)?) ?(?![eE][-+]?\d)([^\d\s.,].{0,40})"
)


class Unit(NamedTuple):
    name: str
    """This is the unit as it is written."""
    kind: str
    """This is `piece`, `pack`, or the name of any other unit, such as `kg` or `pallet`."""
    pieces: float | None = None
    """It holds so many pieces, if the name says so."""

    def is_same(self, other: "Unit | None") -> bool:
        if other is None or self.kind != other.kind:
            return False
        return None in (self.pieces, other.pieces) or self.pieces == other.pieces


PIECE = Unit("pieces", "piece", 1)
AS_SOLD = Unit("none", "as sold")  # whichever the sales are counted in


def read_unit(text: str) -> Unit | None:
    """Read a cell such as `each`, `BX`, `case of 12`, `CS24`, `dozen` or `kg`."""
    if not (name := tidy(text)).strip("-"):
        return None
    numbers = re.findall(r"\d+(?:[.,]\d+)?", name)
    rest = re.sub(r"(?i)x?\d+(x|er\b)?", " ", name)
    dozens = 12 if says(rest, "dozen") else 1
    is_counted = says(rest, f"{PACKS} {_PIECES}") or not rest.strip()
    # The 500 in `box of 500 g` and the 2 in `m2` count no pieces.
    if len(numbers) == 1 and numbers[0].isdigit() and is_counted and not says(rest, "measure"):
        pieces = int(numbers[0]) * dozens
        return Unit(name, "piece" if pieces == 1 else "pack", pieces or None)
    if says(rest, "pack dozen"):
        return Unit(name, "pack", dozens if dozens > 1 and not numbers else None)
    if says_only(rest, _PIECES):
        return Unit(name, "piece", 1)
    return Unit(name, fold(name).rstrip(".").removesuffix("s"))


def is_unit(text: str) -> bool:
    """Tell whether the vocabulary knows the unit."""
    return says(re.sub(r"\d+", " ", text), f"{PACKS} {_PIECES} measure")


def unit_of_heading(heading: str) -> Unit | None:
    """`Cases ordered` and `Stock (pcs)` say their unit, but `Units` leaves it open."""
    if says(heading, PACKS):
        return read_unit(heading)
    return Unit(heading, "piece", 1) if says(heading, "piece") else None


def split_unit(cell: str) -> tuple[str, str]:
    """Return the number in a cell such as `3 cases` or `10d`, and what follows it."""
    found = _NUMBER_AND_REST.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")


def holds_units(columns: Columns, column: str) -> bool:
    is_text = bool(columns.sample(column)) and columns.kind(column) == "text"
    return is_text and (says(column, "uom") or any(map(is_unit, columns.sample(column))))


UNIT = Role("unit", "units", ("uom", "unit"), holds_units, f"{MONEY} weight lead_time")
