"""This module chooses the column of quantities, or the columns of a wide table."""

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.ingest import headings
from robustock.ingest.columns import Columns, Role, holds_numbers
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import listing
from robustock.ingest.vocabulary import (
    COUNTED,
    PLACE,
    VAGUE,
    means,
    says,
)

_OR_WIDE = f", or set {setting('layout')} to wide if each is a place"
_ROWS = "to 'rows' if each row is one piece"
_ROWS_CHECKED = 1_000


def _counts(columns: Columns, column: str) -> bool:
    return (
        holds_numbers(columns, column) and not headings.is_code(column) and not _is_measure(column)
    )


def _holds_text(columns: Columns, column: str) -> bool:
    return (
        columns.kind(column) == "text" and not headings.is_code(column) and not _is_measure(column)
    )


QUANTITIES = Role("quantity", "quantities", ("quantity", "sold ordered"), _counts, headings.OTHER)
# A column of text under a clear name is read, so that the error names its cell.
_UNREADABLE = Role("quantity", "quantities", ("quantity",), _holds_text, headings.OTHER)


def named(columns: Columns) -> str | None:
    """Return the column whose name says that it holds quantities."""
    free = columns.free
    if len(amounts(columns)) > 1:
        # Beside a column for each place, 'Total units' is their sum.
        free = [column for column in free if not headings.is_sum(column)]
    # The mean of a quantity is no quantity, unless the table has nothing else.
    plain = [column for column in free if not says(column, "average cumulative")]
    found = (
        columns.best(QUANTITIES, plain)
        or columns.best(QUANTITIES, free)
        or columns.best(_UNREADABLE, free)
    )
    vague = [] if found else [c for c in free if means(c, VAGUE) and _counts(columns, c)]
    if len(vague) == 1 or (len(found) == 1 and found[0] not in plain):
        _check_guess(columns, (found or vague)[0])
    return columns.one(found or vague, QUANTITIES, _OR_WIDE) or None


def _is_measure(name: str) -> bool:
    """`Demand (USD)` and `Shipped weight` are no quantities, but `Demand rate` is one."""
    if says(name, "quantity"):
        return headings.is_money(name) or "%" in name
    return headings.is_measure(name)


def amounts(columns: Columns) -> list[str]:
    """Return the columns of numbers that may be demand."""
    return _without_sums([c for c in columns.holding("number") if not headings.is_no_demand(c)])


def all_places(columns: Columns) -> list[str]:
    """Return the places of a table that is known to be wide."""
    found = [c for c in columns.holding("number") if not headings.is_incidental(c)]
    if not found:
        columns.ask_for(QUANTITIES)
    return _without_sums(found)


def _without_sums(found: list[str]) -> list[str]:
    return [column for column in found if not headings.is_sum(column)] or found


def check_places(columns: Columns, places: list[str], item: str | None) -> None:
    """Say so where a table may not be as wide as it looks."""
    numbers = [c for c in columns.holding("number") if not headings.is_identifier(c)]
    others = [c for c in numbers if c not in places and not headings.is_sum(c)]
    if len(places) == 1 and (others or item or _may_be_money(places[0])):
        _check_guess(columns, places[0], item is not None)
    elif others or item:
        left = f", but not {listing(others)}" if others else ""
        columns.findings.warnings.append(
            f"Guessed that {listing(places)} are places{left}; set {setting('layout')} to wide, "
            f"or set {setting('quantity')} to the column of quantities."
        )


def guessed(columns: Columns, found: list[str], has_items: bool) -> str | None:
    """Return the only column that may be demand, or None if rows are to be counted."""
    measures = [c for c in columns.holding("number") if not headings.is_identifier(c)]
    if not found and len(measures) == 1 and says(measures[0], "weight"):
        found = measures  # some goods are sold by weight or length
    if len(found) > 1:
        columns.findings.ask(
            f"{listing(found)} all hold numbers; set {setting('quantity')}{_OR_WIDE}",
            quantity=found,
        )
    elif found:
        _check_guess(columns, found[0], has_items)
    elif has_items and not any(_may_measure(columns, column) for column in columns.free):
        columns.findings.warnings.append(
            f"No column holds quantities, so each row counts as one piece; "
            f"set {setting('quantity')} to rows to confirm that."
        )
    else:
        columns.ask_for(QUANTITIES, f" to one, or {_ROWS}")
    return columns.take(*found) or None


def _is_running_number(values: Array) -> bool:
    """The lines of one receipt share its number."""
    steps = np.diff(values)
    return bool(np.isin(steps, [0, 1]).all() and steps.sum() >= (2 if values[0] > 100 else 8))


def _may_measure(columns: Columns, column: str) -> bool:
    if columns.kind(column) == "number":
        return not headings.is_identifier(column) or headings.is_unnamed(column)
    # Such as $4.50 or 12 pcs.
    return says(column, f"{COUNTED} {VAGUE}") or (
        not headings.is_identifier(column)
        and columns.mostly(column, r"[$€£¥] ?[\d.,]+|[\d.,]+ ?([$€£¥]|[^\W\d]{1,6})")
    )


def _check_guess(columns: Columns, column: str, has_items: bool = False) -> None:
    """Ask if the column is evidently something else, and warn unless it is evidently demand."""
    values = _values(columns, column)
    rivals = [
        other
        for other in columns.holding("number")
        if other != column and not headings.is_identifier(other) and not says(other, PLACE)
    ]
    doubt = None
    if _may_be_money(column) and (evidence := _money_evidence(columns, column, values)):
        doubt = f"money, as {evidence}"
    elif has_items and _is_running_number(values):
        doubt = "a running number"
    elif says(column, "cumulative"):
        doubt = "a running total, and not the sales of each period"
    elif says(column, "average") and not all(map(headings.is_measure, rivals)):
        doubt = "an average, and not the sales of each period"
    if doubt:
        columns.findings.ask(
            f"'{column}' looks like {doubt}; set {setting('quantity')} to the column of "
            f"quantities, which may be this one, or {_ROWS}",
            quantity=[*(each for each in rivals if not headings.is_measure(each)), column],
        )
        return
    if rivals or not means(column, VAGUE) or (np.nan_to_num(values) % 1).any():
        columns.findings.warnings.append(
            f"Guessed that '{column}' holds the quantities, and not money or another measure; "
            f"set {setting('quantity')} to confirm or change that."
        )


def _may_be_money(name: str) -> bool:
    return says(name, "sales amount total")


def _money_evidence(columns: Columns, column: str, values: Array) -> str | None:
    beside = [other for other in columns.free if other != column and headings.is_money(other)]
    for other in beside:
        if says(other, "price"):
            prices = _values(columns, other)
            # Whole numbers are multiples of a price of 1 or 2 by chance.
            telling = (prices > 2) & (np.abs(values) > 0)
            pieces = values[telling] / prices[telling]
            if len(pieces) > 1 and np.isclose(pieces, pieces.round(), rtol=0, atol=1e-3).all():
                return f"it is a multiple of '{other}'"
    cents = 100 * values[np.isfinite(values)]
    in_cents = np.allclose(cents, cents.round(), rtol=0, atol=1e-4) and (cents.round() % 10).any()
    if in_cents and beside:
        return f"it has cents and stands beside '{beside[0]}'"
    endings = cents.round() % 100
    like_prices = len(cents) > 3 and ((endings >= 95) | (endings == 49)).mean() > 0.5
    return "it ends in cents as prices do" if in_cents and like_prices else None


def _values(columns: Columns, column: str) -> Array:
    """Return the numbers in the first rows."""
    table = columns.table
    table = table.keep(pl.int_range(table.cells.height, eager=True) < _ROWS_CHECKED)
    optional = np.zeros(table.cells.height, bool)
    return read_numbers(table, [column], allow_na=True, required=optional).values[:, 0]
