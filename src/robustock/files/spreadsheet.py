"""This module writes CSV that is safe to open in a spreadsheet."""

from pathlib import Path

import polars as pl

from robustock.files.storage import write_text


def write_csv(path: Path, table: pl.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    guarded = table.with_columns(pl.col(pl.String).str.replace(r"^[=+\-@\t\r]", "'$0"))
    write_text(path, guarded.write_csv() if guarded.width else "")
