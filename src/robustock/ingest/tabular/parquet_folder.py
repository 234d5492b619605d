"""This module reads a folder of Parquet files that are the parts of one table, as Spark and pandas
write it.
"""

from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from robustock.errors import InputError
from robustock.files.text import read_bytes
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.parquet import read_part
from robustock.ingest.tabular.words import counted, listing

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_folder(folder: Path) -> Table:
    """Read all parts in the order of their paths. A folder `item=Mug` adds a column."""
    parts, others = _parts(folder)
    if not parts:
        raise InputError(f"{folder}: is a folder with no Parquet data; name one of its files")
    first_path, first = next(iter(parts.items()))
    for path, part in parts.items():
        if differing := sorted(set(part.header) ^ set(first.header)):
            raise InputError(
                f"{folder}: the parts {first_path} and {path} differ in the columns "
                f"{listing(differing)}; all parts of a table need the same"
            )
    cells = pl.concat(part.cells.select(first.header) for part in parts.values()).rechunk()
    numbers = {
        column: pl.concat(
            part.stored_numbers.get(column, part.lines[:0]) for part in parts.values()
        )
        for column in first.header
        if any(column in part.stored_numbers for part in parts.values())
    }
    notes = [*first.notes, f"Read {counted(len(parts), 'Parquet file')} as one table."]
    if others:
        notes.append(f"Not read, as they are not Parquet files: {listing(others)}.")
    if plain := sorted({name for path in parts for name in path.parts[:-1] if "=" not in name}):
        notes.append(f"Only folders named like item=Mug add a column, unlike {listing(plain)}.")
    lines = pl.concat([part.lines for part in parts.values()], rechunk=True)
    starts = {part.lines[0]: str(path) for path, part in parts.items()}
    return Table(str(folder), "row", cells, lines, tuple(notes), numbers, parts=starts)


def _parts(folder: Path) -> tuple[dict[Path, Table], list[Path]]:
    """Return the parts that have rows, with their lines numbered through, and the other files."""
    if (folder / "_delta_log").exists() or any(folder.glob("metadata/*.metadata.json")):
        raise InputError(
            f"{folder}: a Delta or Iceberg table keeps deleted rows in its files; "
            "export it as Parquet or CSV"
        )
    parts, others, rows = {}, [], 0
    for file in sorted(folder.rglob("*")):
        path = file.relative_to(folder)
        # Writers keep their own records under such names, as in _SUCCESS.
        if file.is_dir() or any(name[0] in "._" and "=" not in name for name in path.parts):
            continue
        content = read_bytes(file, limits.FILE_BYTES)
        if not (content.startswith(b"PAR1") or file.suffix.lower() in (".parquet", ".parq", ".pq")):
            others.append(path)
        elif len((part := read_part(content, str(file), rows + 1)).lines):
            parts[path] = part = _with_keys(part, path)
            rows += len(part.lines)
            limits.check_shape(str(folder), rows, part.cells.width)
    return parts, others


def _with_keys(part: Table, path: Path) -> Table:
    """The values stay text, so that item=007 keeps its zeros."""
    pairs = (map(unquote, name.split("=", 1)) for name in path.parts[:-1] if "=" in name)
    keys = {
        key: pl.lit("" if value == _NO_VALUE else value.strip())
        for key, value in pairs
        if key not in part.header
    }
    return replace(part, cells=part.cells.with_columns(**keys))
