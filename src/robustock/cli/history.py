from pathlib import Path
from typing import Annotated, Any

import typer

from robustock.cli.terminal import AsJson, print_json, print_table
from robustock.errors import InputError, Invalid

_PLACES_SHOWN = 50


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def history(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx or Parquet.")],
    period: Annotated[
        str | None, _flag("day|week|month", "Sum to this. Default: the spacing of the dates.")
    ] = None,
    date: Annotated[str | None, _flag("COLUMN", "The column of dates.")] = None,
    place: Annotated[
        str | None, _flag("COLUMN", "The column of places, or 'none' for one series.")
    ] = None,
    quantity: Annotated[str | None, _flag("COLUMN", "The column of quantities.")] = None,
    item_column: Annotated[str | None, _flag("COLUMN", "The column of items.")] = None,
    item: Annotated[str | None, _flag("NAME", "Read one item. Default: the sum of all.")] = None,
    layout: Annotated[str | None, _flag("long|wide", "Wide has a column for each place.")] = None,
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook.")] = None,
    header_line: Annotated[int | None, _flag("N", "The line with the column names.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "Of a text file, such as cp1251.")] = None,
    date_order: Annotated[str | None, _flag("dmy|mdy|ymd", "Decides 01/02/24.")] = None,
    decimal: Annotated[str | None, _flag("point|comma", "Decides 1,250.")] = None,
    row_period: Annotated[
        str | None, _flag("day|week|month", "The time that one quantity covers.")
    ] = None,
    week_start: Annotated[str | None, _flag("WEEKDAY", "Default: monday.")] = None,
    returns: Annotated[
        str | None, _flag("net|ignore", "Subtract negative quantities (default), or skip them.")
    ] = None,
    partial: Annotated[
        str | None, _flag("drop|keep", "Incomplete first and last periods. Default: drop.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Read a sales export, and show what was understood."""
    from robustock.history.read import read_history
    from robustock.history.settings import HistorySettings

    flags = {key: context.params[key] for key in HistorySettings.model_fields}
    try:
        settings = HistorySettings.parse({k: v for k, v in flags.items() if v is not None})
    except Invalid as error:
        raise InputError(f"--{str(error.path[0]).replace('_', '-')}: {error.cause}") from None
    result = read_history(file, settings)
    starts = [start.isoformat() for start in result.starts]
    if as_json:
        print_json(vars(result) | {"starts": starts})
        return
    print(*result.notes, sep="\n")
    rows = [
        [name, demands.sum(), demands.mean(), demands.min(), demands.max()]
        for name, demands in list(result.series.items())[:_PLACES_SHOWN]
    ]
    title = f"Demand by {result.period}: {len(starts):,} from {starts[0]} to {starts[-1]}"
    print_table(title, ["place", "total", "mean", "least", "most"], rows)
    if len(result.series) > len(rows):
        print(f"... and {len(result.series) - len(rows):,} more places; --json gives them all.")
