"""This module writes what the page's script reads: a line of JSON for the whole, and then one for
each item's charts.

The script parses an item's line only when it is opened, so a large catalogue loads quickly.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import polars as pl
import pyarrow as pa

from robustock.catalogue.order_list import OrderList
from robustock.catalogue.plan import Catalogue
from robustock.catalogue.purchase_orders import LAYOUT, heading, order_lines, order_number, places
from robustock.catalogue.typical import PERIODS_A_YEAR
from robustock.chain.file import ASSEMBLY
from robustock.chain.supplier import Supplier
from robustock.forecast.panel import Panel, Values

_PERIODS_SHOWN = 110
_OF_LINES = {
    **dict.fromkeys(("piece_load", "order_multiple", "min_order"), pl.Float64()),
    **dict.fromkeys(("model", "parts", "products"), pl.String()),
    "is_entered": pl.Boolean(),
}
_PROJECTED = ("forecast", "arrivals", "planned_order", "stock", "spend")
_IF_ANY = ("booked", "short", "waste")
_IF_OVERRIDDEN = ("override", "statistical_forecast")


def page_data(orders: OrderList) -> str:
    """Return the text of a script element. It has no "<", so nothing in it can end the element."""
    plan, (dates, past) = orders.plan, _sales(orders.plan)
    more = {key: [line.get(key) for line in orders.lines] for key in _OF_LINES}
    lines = order_lines(orders).with_columns(*pl.DataFrame(more, _OF_LINES), kind=_kind())
    lines = lines.join(orders.levels, ["item", "node"], how="left", maintain_order="left")
    work = _object(
        {"lines": lines, "suppliers": _suppliers(orders, lines)}
        | {"budget": plan.budget, "places": list(places(plan).items())}
    )
    rest = {
        "edition": hashlib.sha256(work.encode()).hexdigest()[:16],
        "period": plan.period,
        "periods_a_year": PERIODS_A_YEAR[plan.period],
        "currency": plan.currency,
        "dates": dates,
        "ahead": plan.ahead,
        "layout": LAYOUT,
        "exceptions": orders.exceptions,
        "spend": orders.spend,
        "open_orders": orders.open_orders,
        "overrides": orders.overrides,
        "coming_overrides": _coming_overrides(orders.projection),
        "overrides_finding": orders.overrides_finding(),
        "backtest": orders.backtest,
        "backtest_findings": orders.backtest_findings(),
    }
    whole = f"[{work},{_object(rest)}]".replace("<", "\\u003c")
    return f"{whole}\n{_charts(orders, past)}"


def _kind() -> pl.Expr:
    own = pl.when(supplier=ASSEMBLY).then(pl.lit("assemble")).otherwise(pl.lit("ship"))
    return pl.when("is_purchase").then(pl.lit("buy")).otherwise(own)


def _coming_overrides(projection: pl.DataFrame) -> pl.DataFrame:
    entered = projection.filter(pl.col("override").is_not_null() | (pl.col("booked") > 0))
    return entered.select("item", "node", "date", pl.col(*_IF_OVERRIDDEN, "booked").round(3))


def _object(values: Mapping[str, Any]) -> str:
    """A frame becomes an object of its columns, without those that are empty."""

    def text(value: Any) -> str:
        if not isinstance(value, pl.DataFrame):
            return json.dumps(value, separators=(",", ":"))
        columns = [each.implode() for each in value if each.count()]
        return pl.DataFrame(columns).write_ndjson().strip() or "{}"

    return "{" + ",".join(f'"{key}":{text(value)}' for key, value in values.items()) + "}"


def _suppliers(orders: OrderList, lines: pl.DataFrame) -> list[dict[str, Any]]:
    """List all that can be ordered from, which includes your own warehouses and assembly."""
    plan, found = orders.plan, []
    for name, kind in lines.select("supplier", "kind").unique(maintain_order=True).rows():
        if kind == "buy":
            own = asdict(plan.suppliers.get(name, Supplier(name))) | {
                "heading": (facts := heading(orders, name)),
                "number": facts["number"],
                "currency": facts["currency"],
                "note": orders.supplier_notes.get(name),
                "entered": orders.entered.get(name),
            }
        else:  # a transfer order or a work order
            prefix = "TO" if kind == "ship" else "WO"
            own = {"name": name, "number": order_number(prefix, orders, name)}
        found.append(own | {"kind": kind})
    return found


def _sales(plan: Catalogue) -> tuple[list[str], dict[str, Values]]:
    dates, past = list[str](), dict[str, Values]()
    for name in plan.panels:
        panel = plan.input(name, Panel)
        dates = panel.dates[-_PERIODS_SHOWN:]
        past |= {series: own.past[-_PERIODS_SHOWN:] for series, own in panel.sales.items()}
    return dates, past


def _charts(orders: OrderList, past: Mapping[str, Values]) -> str:
    """Return a line of JSON for each line of the order list. It holds nothing but numbers."""
    keys, projection = ["item", "node"], orders.projection
    used = [*_PROJECTED, *(key for key in _IF_ANY if (projection[key] > 0).any())]
    used += [key for key in _IF_OVERRIDDEN if projection[key].count()]
    by_line = projection.select(*keys, pl.col(used).round(3) + 0.0).group_by(keys).agg(pl.all())
    charts = orders.orders.select(keys).join(by_line, keys, how="left", maintain_order="left")
    charts = charts.drop(keys).with_columns(
        past=_to_draw(past.get(line["series"], []) for line in orders.lines),
        **{
            key: _to_draw(line.get(key, []) for line in orders.lines)
            for key in ("mean", "low", "high")
        },
    )
    return charts.write_ndjson().replace(".0,", ",")


def _to_draw(series: Iterable[Values]) -> pl.Series:
    """Four digits are enough to draw. Arrow takes nested lists much faster than Polars does."""
    lists = pl.Series(pa.array(list(series), pa.list_(pa.float64())))
    return lists.list.eval(pl.element().round_sig_figs(4).cast(pl.Float32))
