"""This module makes tables of the plan over time, the levels and the open orders to move."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from robustock.catalogue.line import Line

_PROJECTION = (
    *("item", "node", "date", "forecast", "arrivals", "planned_order", "stock", "spend"),
    *("supplier", "booked", "short", "waste", "override", "statistical_forecast"),
)
_MOVES = {
    **dict.fromkeys(("action", "item", "node", "supplier"), pl.String),
    "quantity": pl.Float64,
    **dict.fromkeys(("arrives", "needed"), pl.String),
    **dict.fromkeys(("value", "worth"), pl.Float64),
}


def projection(orders: pl.DataFrame, flows: pl.DataFrame, dates: Sequence[str]) -> pl.DataFrame:
    """`flows` has a row for each line and date. Money is spent when a purchase is ordered."""
    price = pl.when("is_purchase").then("price").otherwise(0.0)
    lines = orders.select("item", "node", "supplier", price=price)
    rows = lines[np.arange(len(orders)).repeat(len(dates))].hstack(flows.fill_nan(None))
    spend = pl.when(pl.col("planned_order") > 0).then(pl.col("planned_order") * pl.col("price"))
    rows = rows.with_columns(
        date=pl.Series(list(dates) * len(orders), dtype=pl.String),
        spend=spend.when(pl.col("price").is_not_null()).then(0.0),
    )
    # The order of today is exactly that of the order list.
    rounded = pl.col(pl.Float64).exclude("planned_order").round(4) + 0.0
    return rows.select(_PROJECTION).with_columns(rounded, pl.col("planned_order").round(9))


def spend(projected: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """Total the spend by outside supplier and date. Lines without a price add nothing."""
    bought = projected.join(
        orders.filter("is_purchase"), ["item", "node"], "semi", maintain_order="left"
    )
    totals = bought.group_by("supplier", "date", maintain_order=True)
    is_priced = pl.col("spend").count() > 0
    return totals.agg(pl.when(is_priced).then(pl.col("spend").sum().round(2)))


def levels(lines: Sequence[Line]) -> pl.DataFrame:
    """A held line has none, since the figures that they would rest on are suspect."""
    rows = [(line["item"], line["node"], *(line["levels"] or [None] * 2)[:2]) for line in lines]
    schema = {"item": str, "node": str, "reorder_point": float, "order_up_to": float}
    return pl.DataFrame(rows, schema, orient="row")


def moves(lines: Sequence[Line], dates: Sequence[str]) -> pl.DataFrame:
    """List the open orders to move, with the most at stake first."""

    def date(period: int | None) -> str | None:
        if period is None:
            return None
        return dates[period] if period < len(dates) else f"after {dates[-1]}"

    rows = [
        move
        | {key: line[key] for key in ("item", "node", "supplier")}
        | {"arrives": date(move["due"]), "needed": date(move["needed"])}
        | {"value": line["price"] and line["price"] * move["quantity"]}
        for line in lines
        for move in line.get("moves", ())
    ]
    table = pl.DataFrame([[row[key] for key in _MOVES] for row in rows], _MOVES, orient="row")
    table = table.with_columns(pl.col("value", "worth").round(2))
    return table.sort(
        "action", -pl.col("worth"), -pl.col("value"), nulls_last=True, maintain_order=True
    )
