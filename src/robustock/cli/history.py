from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from robustock.cli.terminal import AsJson, check_output, print_json, print_table
from robustock.errors import InputError, Invalid

if TYPE_CHECKING:
    from robustock.forecast.schema import ForecastRequest
    from robustock.ingest.history.read import History

_PLACES_SHOWN = 50


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def history(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, xls, ods or Parquet.")
    ],
    period: Annotated[
        str | None, _flag("day|week|month|quarter", "Sum to this. Default: as the dates.")
    ] = None,
    date: Annotated[str | None, _flag("COLUMN", "The column of dates, or 'Year + Month'.")] = None,
    place: Annotated[
        str | None, _flag("COLUMN", "The column of places, or 'none' for one series.")
    ] = None,
    quantity: Annotated[
        str | None, _flag("COLUMN", "The column of quantities, or 'rows' to count them.")
    ] = None,
    item_column: Annotated[str | None, _flag("COLUMN", "The column of items.")] = None,
    item: Annotated[str | None, _flag("NAME", "Read one item. Default: the sum of all.")] = None,
    by_item: Annotated[
        bool, typer.Option("--by-item", help="Read a series for each item and place.")
    ] = False,
    group: Annotated[str | None, _flag("COLUMN", "The group of each item or place.")] = None,
    where: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "Read only such rows. May be repeated.")
    ] = None,
    where_not: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "Leave such rows out. May be repeated.")
    ] = None,
    cancelled: Annotated[
        str | None, _flag("skip|keep", "Cancelled and voided rows. Default: skip.")
    ] = None,
    sign: Annotated[
        str | None, _flag("positive|negative", "The sign of a sale; negative in stock movements.")
    ] = None,
    missing: Annotated[
        str | None, _flag("zero|unobserved", "Empty cells, periods without rows. Default: zero.")
    ] = None,
    in_stock: Annotated[
        str | None, _flag("COLUMN|FILE", "False or 0 where stock had run out.")
    ] = None,
    out_of_stock: Annotated[
        str | None, _flag("COLUMN|FILE", "True where stock had run out, or a list of dates.")
    ] = None,
    exclude: Annotated[
        list[str] | None,
        _flag("DATES|COLUMN", "Such as 2023-09..2023-11, or a column of flags. May be repeated."),
    ] = None,
    layout: Annotated[str | None, _flag("long|wide", "Wide has a column for each place.")] = None,
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook.")] = None,
    header_line: Annotated[int | None, _flag("N", "The line with the column names.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "Of a text file, such as cp1251.")] = None,
    date_order: Annotated[str | None, _flag("dmy|mdy|ymd", "Decides 01/02/24.")] = None,
    decimal: Annotated[str | None, _flag("point|comma", "Decides 1,250.")] = None,
    row_period: Annotated[
        str | None, _flag("day|week|month|quarter", "The time that one quantity covers.")
    ] = None,
    week_start: Annotated[str | None, _flag("WEEKDAY", "Default: monday.")] = None,
    returns: Annotated[
        str | None, _flag("net|ignore", "Subtract negative quantities (default), or skip them.")
    ] = None,
    partial: Annotated[
        str | None, _flag("drop|keep", "Incomplete first and last periods. Default: drop.")
    ] = None,
    plot: Annotated[
        Path | None, _flag("FILE.svg", "Forecast each series, draw it, and score it.")
    ] = None,
    horizon: Annotated[int, _flag("N", "With --plot: the periods to forecast.")] = 13,
    lead_time: Annotated[int, _flag("N", "With --plot: errors count over this time.")] = 0,
    width: Annotated[float, _flag("N", "With --plot: of the range, as in a chain.")] = 1.0,
    season: Annotated[int | None, _flag("N", "With --plot: its periods; 1 for none.")] = None,
    late_start: Annotated[
        str, _flag("trim|keep", "With --plot: the time before a first sale.")
    ] = "trim",
    keep_one_offs: Annotated[
        bool, typer.Option("--keep-one-offs", help="With --plot: count one-off sales as demand.")
    ] = False,
    pool: Annotated[bool, typer.Option(help="With --plot: fit related series together.")] = True,
    as_json: AsJson = False,
) -> None:
    """Read a sales export, and show what was understood."""
    from robustock.forecast.from_history import MOST_LENDERS
    from robustock.forecast.schema import ForecastRequest
    from robustock.ingest.history.read import read_history
    from robustock.ingest.history.settings import HistorySettings

    flags = {key: context.params[key] for key in HistorySettings.model_fields}
    flags |= {"where": _conditions(where, "--where"), "exclude": exclude or None}
    flags |= {"where_not": _conditions(where_not, "--where-not")}
    try:
        settings = HistorySettings.parse({k: v for k, v in flags.items() if v is not None})
        request = ForecastRequest.parse(
            {k: context.params[k] for k in ForecastRequest.model_fields}
        )
    except Invalid as error:
        raise InputError(f"--{str(error.path[0]).replace('_', '-')}: {error.cause}") from None
    check_output(plot, file, "--plot")
    if plot and plot.suffix.lower() not in (".svg", ".pdf", ".png"):
        raise InputError(f"--plot: the chart is SVG, PDF or PNG, so name it {plot.stem}.svg")
    result = read_history(file, settings, MOST_LENDERS if plot and pool else 0)
    for warning in result.warnings:
        typer.echo(f"warning: {warning}", err=True)
    if as_json:
        _print_json(result)
    else:
        _print_summary(result)
    if plot:
        _draw(result, request, plot, quietly=as_json)


def _draw(history: "History", request: "ForecastRequest", path: Path, quietly: bool) -> None:
    from robustock.forecast.result import forecast_history
    from robustock.report.content import tabulate
    from robustock.report.drawing import write_chart
    from robustock.report.sections import forecasts

    made = forecast_history(history, request)
    for warning in made.warnings[len(history.warnings) :]:
        typer.echo(f"warning: {warning}", err=True)
    write_chart(path, forecasts.forecast_chart(made.past, made.table, made.warnings))
    if quietly:
        return
    print("", *made.notes[:_PLACES_SHOWN], sep="\n")
    if len(scores := made.accuracy):
        table = tabulate(scores.head(_PLACES_SHOWN).to_dicts(), forecasts.ACCURACY)
        print_table("The forecast at past origins", table.header, table.rows)
        print(forecasts.explain_accuracy(min(request.lead_time + 1, request.horizon)))
    print(forecasts.judge_accuracy(scores), f"Drawn in {path}", sep="\n")


def _conditions(texts: list[str] | None, flag: str) -> dict[str, list[str]] | None:
    conditions: dict[str, list[str]] = {}
    for text in texts or []:
        column, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag}: write '{text}' as COLUMN=VALUE")
        conditions.setdefault(column.strip(), []).append(value.strip())
    return conditions or None


def _print_json(result: "History") -> None:
    starts = [start if isinstance(start, int) else start.isoformat() for start in result.starts]
    print_json(
        {"period": result.period, "starts": starts, "series": result.series, "notes": result.notes}
    )


def _print_summary(result: "History") -> None:
    print(*result.notes, sep="\n")
    has_gaps = any(np.isnan(demands).any() for demands in result.series.values())
    rows = []
    for name, demands in list(result.series.items())[:_PLACES_SHOWN]:
        seen = demands[~np.isnan(demands)]
        figures = [seen.sum(), seen.mean(), seen.min(), seen.max()] if seen.size else [None] * 4
        rows.append([name, *figures, *([demands.size - seen.size] if has_gaps else [])])
    header = ["place", "total", "mean", "least", "most", *(["unobserved"] if has_gaps else [])]
    starts = result.starts
    title = f"Demand by {result.period}: {len(starts):,} from {starts[0]} to {starts[-1]}"
    print_table(title, header, rows)
    if len(result.series) > len(rows):
        print(f"... and {len(result.series) - len(rows):,} more series; --json gives them all.")
