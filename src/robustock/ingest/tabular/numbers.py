"""This module reads text as numbers, in whichever way the file marks decimals and thousands."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from robustock import limits
from robustock.arrays import Array, Mask
from robustock.errors import InputError
from robustock.ingest.tabular.cells import NEVER_CALCULATED, UNCALCULATED, Table
from robustock.ingest.tabular.currency import split_currency, without_currency
from robustock.ingest.tabular.settings import DecimalMark, setting
from robustock.ingest.tabular.words import NOT_AVAILABLE, listing

_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
Ask = Callable[[InputError], None]


@dataclass(frozen=True)
class Numbers:
    values: Array
    """There is a row for each of the table's, and a column for each asked for. Empty is NaN."""
    not_available: Mask
    """These cells say NA."""
    unreadable: Mask
    """These cells hold no number, and lie in rows that are not required."""
    notes: list[str]


def refuse(error: InputError) -> None:
    raise error


def read_numbers(
    table: Table,
    columns: Sequence[str],
    decimal: DecimalMark | None = None,
    *,
    allow_na: bool = False,
    required: Mask | None = None,
    ask: Ask = refuse,
    forgiving: bool = False,
    money: Collection[str] = (),
) -> Numbers:
    """Read columns that share one decimal mark, so that each can settle it for the others.

    A bad cell is an error only in the `required` rows, by default all. An unclear mark goes to
    `ask`. If `forgiving`, a cell that is no number under either mark is only marked.
    Only the columns named in `money` may have currency signs or codes beside their numbers.
    """
    table, notes = _without_currencies(table, [column for column in columns if column in money])
    rows = pl.Series(np.ones(table.cells.height, bool) if required is None else required)
    needed = pl.Series(np.tile(rows.to_numpy(), len(columns)))
    text = table.stacked(columns)
    stored = pl.concat([_stored(table, column) for column in columns])
    absent = text.str.to_lowercase().is_in(list(NOT_AVAILABLE) if allow_na else [])
    filled = (text != "") & ~absent
    readings = (
        text.filter(filled & ~stored)
        .unique(maintain_order=True)
        .to_frame()
        .with_columns(**{mark: _reading(mark) for mark in _MARKS})
    )
    if forgiving:
        no_number = readings.filter(pl.all_horizontal(pl.col(*_MARKS).is_null()))["text"]
        needed &= ~text.is_in(no_number.implode()) | (text == UNCALCULATED)
    own = readings.filter(pl.col("text").is_in(text.filter(needed & ~stored).unique().implode()))

    def error(value: str, cause: str) -> InputError:
        part = table.keep(rows)
        column = next(column for column in columns if value in part.cells[column])
        return part.cell_error(column, value, cause)

    if len(wrong := own.filter(pl.all_horizontal(pl.col(*_MARKS).is_null()))["text"]):
        raise error(wrong[0], why_no_number(wrong[0]))
    mark, reason = (decimal, "as set") if decimal else _find_mark(own, readings, table.separator)
    if mark is None and len(unclear := _unclear(own)):
        value, point, comma = unclear.row(0)
        cause = f"is {point:g} with a decimal point and {comma:g} with a decimal comma"
        ask(error(value, f"{cause}; set {setting('decimal')} to point or comma"))
    elif mark is None:
        readings = readings.filter(pl.col("point") == pl.col("comma"))
    mark = mark or "point"
    if len(wrong := own.filter(pl.col(mark).is_null())["text"]):
        raise error(wrong[0], f"does not fit a decimal {mark}, {reason}")

    written = text.replace_strict(
        readings["text"], readings[mark], default=None, return_dtype=pl.Float64
    )
    values = text.cast(pl.Float64, strict=False).zip_with(stored, written.cast(pl.Float64))
    usable = (filled & (values.abs() <= limits.NUMBER)).fill_null(False)
    if len(wrong := text.filter(needed & filled & ~usable)):
        raise error(wrong[0], f"is not a finite number of at most {limits.NUMBER:g}")
    shape = (len(columns), table.cells.height)
    return Numbers(
        np.where(usable.to_numpy(), values.to_numpy(), np.nan).reshape(shape).T,
        absent.to_numpy().reshape(shape).T,
        (filled & ~usable).to_numpy().reshape(shape).T,
        [f"Numbers have a decimal {mark}, {reason}.", *notes] if reason else notes,
    )


def why_no_number(cell: str) -> str:
    """Return the end of a sentence that starts with the cell and its column."""
    if cell == UNCALCULATED:
        return NEVER_CALCULATED
    if cell.startswith("#"):
        return "is not a number; mend this spreadsheet error, or empty the cell"
    if split_currency(cell):
        return "is not a number of pieces or periods, but an amount of money"
    return "is not a number"


def _without_currencies(table: Table, columns: Sequence[str]) -> tuple[Table, list[str]]:
    notes = []
    for column in columns:
        numbers, currencies = without_currency(table.cells[column])
        table = replace(table, cells=table.cells.with_columns(numbers))
        if len(currencies) > 1:
            notes.append(
                f"The column '{column}' mixes the currencies {listing(currencies)}. "
                "Its amounts are taken as they stand, and are not converted."
            )
    return table, notes


def _find_mark(
    own: pl.DataFrame, every: pl.DataFrame, separator: str | None
) -> tuple[DecimalMark | None, str]:
    """Return the mark and the reason for it. The required rows speak first, and all rows last."""
    if shown := _shown_mark(own):
        return shown
    if len(_unclear(own)) and separator == "," and not _points_may_group(own["text"]):
        return "point", f"assumed as commas separate the fields; {setting('decimal')} changes it"
    return _shown_mark(every) or (None, "")


def _shown_mark(readings: pl.DataFrame) -> tuple[DecimalMark, str] | None:
    point = readings.filter(pl.col("comma").is_null() & pl.col("point").is_not_null())["text"]
    comma = readings.filter(pl.col("point").is_null() & pl.col("comma").is_not_null())["text"]
    if len(comma) > len(point):
        return "comma", f"as in '{comma[0]}'"
    return ("point", f"as in '{point[0]}'") if len(point) else None


def _unclear(readings: pl.DataFrame) -> pl.DataFrame:
    return readings.filter(pl.col("point") != pl.col("comma"))


def _stored(table: Table, column: str) -> pl.Series:
    if column not in table.stored_numbers:
        return pl.repeat(False, len(table.lines), eager=True)
    is_number = table.cells[column].cast(pl.Float64, strict=False).is_not_null()
    return is_number & table.lines.is_in(table.stored_numbers[column].implode())


def _reading(mark: DecimalMark) -> pl.Expr:
    """Return the value of `text` under one decimal mark, or null where it does not fit."""
    decimal, group = _MARKS[mark]
    text = (
        pl.col("text")
        .str.normalize("NFKC")
        .str.replace_all("[\u2212\u2013\u2014]", "-")
        .str.replace(r"^-$", "0")  # the accounting format shows zero as a dash
        .str.replace(r"^\((.*)\)$", "-${1}")
        .str.replace(r"^(.+)-$", "-${1}")
        .str.replace(r"^([-+]) +", "${1}")
        .str.strip_chars()
    )
    gap = f"[{group} '\u2019]"
    # Groups of two before the last group of three are the Indian way: 12,34,567.
    whole = rf"\d*|[1-9]\d{{0,2}}({gap}\d{{3}})+|[1-9]\d?({gap}\d\d)+{gap}\d{{3}}"
    fits = text.str.contains(
        rf"^[-+]?(({whole})([{decimal}]\d*)?|\d+([{decimal}]\d*)?[eE][-+]?\d+)$"
    )
    plain = text.str.replace_all(gap, "").str.replace(",", ".", literal=True)
    return pl.when(fits).then(plain.cast(pl.Float64, strict=False))


def _points_may_group(text: pl.Series) -> bool:
    """Beside 980, the point in 1.250 more likely marks thousands than three decimals."""
    return text.str.contains(".", literal=True).any() and text.str.contains(r"^[1-9]\d*$").any()
