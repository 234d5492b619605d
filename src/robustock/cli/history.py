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
        Path,
        typer.Argument(metavar="FILE", help="Read this CSV, TSV, xlsx, xls, ods or Parquet file."),
    ],
    period: Annotated[
        str | None,
        _flag("day|week|month|quarter", "Sum to this period. By default the dates decide."),
    ] = None,
    date: Annotated[
        str | None, _flag("COLUMN", "Take dates from this column, or 'Year + Month'.")
    ] = None,
    place: Annotated[
        str | None, _flag("COLUMN", "Take places from this column; 'none' gives one series.")
    ] = None,
    quantity: Annotated[
        str | None, _flag("COLUMN", "Take quantities from this column; 'rows' counts the rows.")
    ] = None,
    item_column: Annotated[str | None, _flag("COLUMN", "Take items from this column.")] = None,
    item: Annotated[str | None, _flag("NAME", "Read one item, and not the sum of all.")] = None,
    by_item: Annotated[
        bool, typer.Option("--by-item", help="Read a series for each item and place.")
    ] = False,
    group: Annotated[
        str | None, _flag("COLUMN", "Take each item's or place's group from here.")
    ] = None,
    where: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "Read only such rows. You can repeat it.")
    ] = None,
    where_not: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "Leave such rows out. You can repeat it.")
    ] = None,
    cancelled: Annotated[
        str | None,
        _flag("skip|keep", "Skip cancelled and voided rows (the default), or keep them."),
    ] = None,
    sign: Annotated[
        str | None,
        _flag("positive|negative", "Sales have this sign; in stock movements it is negative."),
    ] = None,
    missing: Annotated[
        str | None,
        _flag(
            "zero|unobserved",
            "Count empty cells and periods without rows as zero (the default) or unobserved.",
        ),
    ] = None,
    in_stock: Annotated[
        str | None, _flag("COLUMN|FILE", "This is false or 0 where stock had run out.")
    ] = None,
    out_of_stock: Annotated[
        str | None,
        _flag("COLUMN|FILE", "This is true where stock had run out, or lists those dates."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        _flag(
            "DATES|COLUMN",
            "Leave out dates such as 2023-09..2023-11, or flagged rows. You can repeat it.",
        ),
    ] = None,
    layout: Annotated[
        str | None, _flag("long|wide", "A wide table has a column for each place.")
    ] = None,
    sheet: Annotated[str | None, _flag("NAME", "Read this sheet of a workbook.")] = None,
    header_line: Annotated[int | None, _flag("N", "Find the column names in this line.")] = None,
    encoding: Annotated[
        str | None, _flag("NAME", "Read text in this encoding, such as cp1251.")
    ] = None,
    date_order: Annotated[
        str | None, _flag("dmy|mdy|ymd", "Read dates such as 01/02/24 in this order.")
    ] = None,
    decimal: Annotated[
        str | None, _flag("point|comma", "Read numbers such as 1,250 with this decimal mark.")
    ] = None,
    row_period: Annotated[
        str | None, _flag("day|week|month|quarter", "One quantity covers this much time.")
    ] = None,
    week_start: Annotated[
        str | None, _flag("WEEKDAY", "Start weeks on this day, by default monday.")
    ] = None,
    returns: Annotated[
        str | None, _flag("net|ignore", "Subtract negative quantities (default), or skip them.")
    ] = None,
    partial: Annotated[
        str | None,
        _flag("drop|keep", "Drop incomplete first and last periods (the default), or keep them."),
    ] = None,
    plot: Annotated[
        Path | None, _flag("FILE.svg", "Forecast each series, draw it, and score it.")
    ] = None,
    horizon: Annotated[int, _flag("N", "With --plot, forecast this many periods.")] = 13,
    lead_time: Annotated[int, _flag("N", "With --plot, count errors over this lead time.")] = 0,
    width: Annotated[
        float, _flag("N", "With --plot, draw a range of this many standard deviations.")
    ] = 1.0,
    season: Annotated[
        int | None, _flag("N", "With --plot, a season has this many periods; 1 means none.")
    ] = None,
    late_start: Annotated[
        str, _flag("trim|keep", "With --plot, trim the time before a first sale, or keep it.")
    ] = "trim",
    keep_one_offs: Annotated[
        bool, typer.Option("--keep-one-offs", help="With --plot, count one-off sales as demand.")
    ] = False,
    pool: Annotated[bool, typer.Option(help="With --plot, fit related series together.")] = True,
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
