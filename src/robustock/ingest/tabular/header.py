"""This module finds the row of column names among titles, export details, units and footers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal

import polars as pl

from robustock.errors import InputError
from robustock.ingest.tabular.cells import NEVER_CALCULATED, UNCALCULATED, Table, first
from robustock.ingest.tabular.dates import looks_like_date
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import NOT_AVAILABLE, fold, listing, mentions, tidy
from robustock.ingest.vocabulary import NO, YES

Kind = Literal["number", "date", "text"]
_NUMBER = re.compile(r"[-+(\u2212]?[.,]?\d[\d.,'\u2019\s]*(e[-+]?\d+)?[-)]?", re.IGNORECASE)
_ROWS_SEARCHED = 200
_VALUE_WORDS = YES | NO | NOT_AVAILABLE | {"in stock", "out of stock"}


def kind(cell: str) -> Kind:
    """Take a rough look at a cell, which is enough to tell names from data."""
    if len(cell) > 60:
        return "text"
    if _NUMBER.fullmatch(cell) or cell == UNCALCULATED:
        return "date" if cell.count(".") == 2 and looks_like_date(cell) else "number"
    return "date" if looks_like_date(cell) else "text"


def below_header(
    grid: Table, expected: Collection[str], line: int | None, items: Collection[str] = ()
) -> Table:
    """Return the data rows of a grid, under the names in its header."""
    grid = grid.keep(_filled(grid) > 0)
    if line is None:
        index = _find(grid.unmerged(grid.header), expected)
    elif line in grid.lines:
        index = first(grid.lines == line)
    else:
        raise InputError(f"{grid.source}: {grid.unit} {line} is empty, so it is not the header")
    names = grid.cells.row(index)
    if UNCALCULATED in names:
        raise grid.error(index, f"a column name {NEVER_CALCULATED}")
    line = grid.lines[index]
    if grid.widths is not None:
        _check_widths(grid, index)
    table = grid.skip(grid.lines < line, "above the header")
    table = table.keep(table.lines != line)
    repeats = pl.all_horizontal(pl.nth(i) == name for i, name in enumerate(names))
    table = table.skip(table.cells.select(repeats).to_series(), "that repeat the header")
    table = _without_remarks(table, set(map(fold, items)) - {""})
    if table.cells.is_empty():
        raise grid.error(index, "no data rows follow the header")
    return named(table, names)


def bare_header(grid: Table, expected: Collection[str]) -> Table | None:
    """Return the table of a grid without numbers or dates, under the row with most known names."""
    grid = grid.keep(_filled(grid) > 0)
    rows = grid.cells.head(_ROWS_SEARCHED).rows()
    known = [sum(mentions(name, expected) for name in row) for row in rows]
    if not any(known) or any(kind(cell) != "text" for row in rows for cell in row):
        return None
    index = known.index(max(known))
    return named(grid.keep(grid.lines > grid.lines[index]), rows[index])


def named(table: Table, names: Sequence[str]) -> Table:
    """Give each column a name of its own, and drop those with neither name nor content."""
    renaming: dict[str, str] = {}
    taken: set[str] = set()
    repeats = []
    for index, (column, written) in enumerate(zip(table.header, names, strict=True), 1):
        name = tidy(written)
        if not name and (table.cells[column] == "").all():
            continue
        name = name or f"unnamed {index}"
        if re.fullmatch(r"\*|\^.*\$", name):
            name = f"({name})"  # polars would take it for a pattern
        if fold(name) in taken:
            repeats.append(f"{name} ({index})")
        while fold(name) in taken:
            name = f"{name} ({index})"
        taken.add(fold(name))
        renaming[column] = name
    if repeats:
        table = table.noting(
            f"Column names repeat, so the later ones carry their position: {listing(repeats)}."
        )
    stored, merged = (
        {renaming[key]: lines for key, lines in by_column.items() if key in renaming}
        for by_column in (table.stored_numbers, table.merged)
    )
    cells = pl.DataFrame({name: table.cells[column] for column, name in renaming.items()})
    units = {name: table.units.get(column, "") for column, name in renaming.items()}
    return replace(
        table, cells=cells, stored_numbers=stored, merged=merged, units=units, widths=None
    )


def _filled(table: Table) -> pl.Series:
    return table.cells.select(pl.sum_horizontal(pl.all() != "")).to_series()


def _shape(row: Sequence[str]) -> tuple[Kind, ...]:
    """Several cells such as `true` or `NA` are values. A single one may be a name."""
    values = [cell.lower() in _VALUE_WORDS for cell in row]
    several = sum(values) > 1
    return tuple(
        "number" if value and several else kind(cell)
        for cell, value in zip(row, values, strict=True)
    )


def _find(grid: Table, expected: Collection[str]) -> int:
    """Return the row above the first typical data row that names the most columns."""
    rows = grid.cells.head(_ROWS_SEARCHED).rows()
    shapes = [_shape(row) for row in rows]
    contents = [frozenset(shape) - {"text"} for shape in shapes]
    if not any(contents):
        cause = ". ".join(["has no data rows with numbers or dates", *grid.notes])
        raise InputError(f"{grid.source}: {cause}")
    # Most rows that hold values are data. A tie goes to the later ones.
    content = max(reversed(contents), key=lambda kinds: len(kinds) * contents.count(kinds))
    alike = [shape for shape, kinds in zip(shapes, contents, strict=True) if kinds == content]
    typical = Counter(reversed(alike)).most_common(1)[0][0]

    def is_typical(shape: tuple[Kind, ...]) -> bool:
        shared = {ours for ours, usual in zip(shape, typical, strict=True) if ours == usual}
        return shape == typical or shared >= {"date", "number"}

    start = next(index for index, shape in enumerate(shapes) if is_typical(shape))
    used = [i for i, column in enumerate(zip(*rows[start:], strict=True)) if any(column)]

    def is_data(index: int) -> bool:
        pairs = list(zip(shapes[index], typical, strict=True))
        return ("date", "date") in pairs or ("date" not in typical and ("number",) * 2 in pairs)

    def score(index: int) -> tuple[int, int, int]:
        names = {rows[index][column] for column in used} - {""}
        return len(names), sum(mentions(name, expected) for name in names), index

    best = max((index for index in range(start) if not is_data(index)), key=score, default=None)
    # A lone title is no header.
    if best is None or sum(bool(rows[best][column]) for column in used) < len(used) / 2:
        cause = f"no column names above this data; add them, or set {setting('header_line')}"
        raise grid.error(start, ". ".join([cause, *grid.notes]))
    return best


def _check_widths(grid: Table, index: int) -> None:
    """An extra field shifts the others, as the comma in an unquoted 1,250 does."""
    assert grid.widths is not None
    width = grid.widths[index]
    last = max(column for column, name in enumerate(grid.cells.row(index)) if name)
    if last + 1 == grid.cells.width:
        return
    beyond = grid.cells[:, last + 1 :].select(pl.any_horizontal(pl.all() != "")).to_series()
    wrong = beyond & (grid.widths > width) & (grid.lines > grid.lines[index])
    if wrong.any():
        row = first(wrong)
        raise grid.error(
            row,
            f"has {grid.widths[row]} fields, but the header has {width}; "
            f"put quotes around values that contain {grid.separator!r}",
        )


def _without_remarks(table: Table, items: set[str]) -> Table:
    """Drop a row of units under the header, and lone remarks under the data."""
    top = table.cells.row(0) if table.cells.height > 1 else ()
    # A row of units has no cell in the column of items.
    is_data = re.search(r"\d", "".join(top)) or any(
        items and cell and not items.isdisjoint(map(fold, table.cells[column]))
        for column, cell in zip(table.header, top, strict=False)
    )
    if top and not is_data and "number" not in _shape(top):
        table = table.skip(table.lines == table.lines[0], "of units under the header")
        table = replace(table, units=dict(zip(table.header, top, strict=True)))
    end = table.cells.height
    while end and table.cells.width > 1:
        filled = [cell for cell in table.cells.row(end - 1) if cell]
        lone = filled[0]
        if set(filled) == {UNCALCULATED} and end == table.cells.height > 1:
            end -= 1  # a row of sums with no label
            continue
        if len(filled) > 1 or kind(lone) != "text" or lone[0].isdigit() or fold(lone) in items:
            break
        end -= 1
    return table.skip(pl.int_range(table.cells.height, eager=True) >= end, "of text under the data")
