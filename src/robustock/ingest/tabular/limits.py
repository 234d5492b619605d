"""A table beyond these sizes is refused. All are well above real use."""

from robustock.errors import InputError

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 2_000_000_000
COLUMNS = 20_000
CELLS = 100_000_000
PERIODS = 20_000
DEMANDS = 50_000_000


def check_shape(source: str, rows: int, columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(f"{source}: {columns:,} columns are over the limit of {COLUMNS:,}")
    if rows * columns > CELLS:
        raise InputError(
            f"{source}: {rows:,} rows by {columns:,} columns are over the limit of {CELLS:,} cells"
        )


def check_unpacked(source: str, size: int) -> None:
    if size > UNPACKED_BYTES:
        raise InputError(
            f"{source}: unpacks to {size / 1e6:,.0f} MB, "
            f"over the limit of {UNPACKED_BYTES / 1e6:,.0f} MB"
        )
