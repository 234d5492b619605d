"""Text columns as numbers, in whichever way the file marks decimals and thousands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from robustock import limits
from robustock.arrays import Array
from robustock.errors import InputError
from robustock.files.tabular.cells import Table
from robustock.files.tabular.settings import DecimalMark, setting

_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}


@dataclass(frozen=True)
class Numbers:
    values: Array
    """One row for each row of the table, one column for each column asked for. Empty is NaN."""
    notes: list[str]


def read_numbers(
    table: Table, columns: Sequence[str], decimal: DecimalMark | None = None
) -> Numbers:
    """Several columns that share one decimal mark, so that each can settle it for the others."""
    text = pl.concat([table.cells[column] for column in columns]).alias("text")
    stored = pl.concat([_stored(table, column) for column in columns])
    readings = (
        text.filter(~stored & (text != ""))
        .unique(maintain_order=True)
        .to_frame()
        .with_columns(**{mark: _reading(mark) for mark in _MARKS})
    )

    def error(value: str, cause: str) -> InputError:
        column = next(column for column in columns if value in table.cells[column])
        return table.cell_error(column, value, cause)

    for value in readings.filter(pl.all_horizontal(pl.col(*_MARKS).is_null()))["text"][:1]:
        raise error(value, "is not a number")
    needing = {
        "point": readings.filter(pl.col("comma").is_null())["text"],
        "comma": readings.filter(pl.col("point").is_null())["text"],
    }
    unclear = readings.filter(pl.col("point") != pl.col("comma"))["text"]
    notes = []
    if decimal is not None:
        mark, reason = decimal, "as set"
    elif len(needing["point"]) or len(needing["comma"]):
        mark = "point" if len(needing["point"]) >= len(needing["comma"]) else "comma"
        reason = f"as in '{needing[mark][0]}'"
    elif unclear.is_empty():
        mark, reason = "point", ""
    elif table.separator == "," and not _points_may_group(readings["text"]):
        mark = "point"
        reason = f"assumed as commas separate the fields; {setting('decimal')} changes it"
    else:
        point, comma = readings.filter(pl.col("text") == unclear[0]).row(0)[1:]
        raise error(
            unclear[0],
            f"is {point:g} with a decimal point and {comma:g} with a decimal comma; "
            f"set {setting('decimal')} to point or comma",
        )
    for value in needing["comma" if mark == "point" else "point"][:1]:
        raise error(value, f"does not fit a decimal {mark}, {reason}")
    if reason:
        notes.append(f"Numbers have a decimal {mark}, {reason}.")

    written = text.replace_strict(
        readings["text"], readings[mark], default=None, return_dtype=pl.Float64
    )
    values = text.cast(pl.Float64, strict=False).zip_with(stored, written.cast(pl.Float64))
    for value in text.filter(~values.is_finite() | (values.abs() > limits.NUMBER))[:1]:
        raise error(value, f"is not a finite number of at most {limits.NUMBER:g}")
    return Numbers(np.array(values.to_numpy()).reshape(len(columns), -1).T, notes)


def _stored(table: Table, column: str) -> pl.Series:
    if column not in table.stored_numbers:
        return pl.repeat(False, len(table.lines), eager=True)
    is_number = table.cells[column].cast(pl.Float64, strict=False).is_not_null()
    return is_number & table.lines.is_in(table.stored_numbers[column].implode())


def _reading(mark: DecimalMark) -> pl.Expr:
    """The value of `text` under one decimal mark, or null where it does not fit."""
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
