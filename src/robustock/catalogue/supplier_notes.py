"""This module says what the suppliers' terms and the budget did to today's orders."""

from collections.abc import Iterator

import polars as pl

from robustock.catalogue.line import CAUSES
from robustock.ingest.tabular.words import counted, listing


def supplier_notes(orders: pl.DataFrame, projection: pl.DataFrame) -> dict[str, str]:
    changed = orders.filter(pl.col("limited_by").is_in(list(CAUSES.values())))
    counts = changed.group_by("supplier", "limited_by", maintain_order=True).len()
    planned = projection.filter(pl.col("planned_order") > 0).group_by("supplier")
    # Periods without dates are numbers, of which a shorter one comes first.
    first = pl.col("date").sort_by(pl.col("date").str.len_chars(), "date").first()
    next_order, notes = dict(planned.agg(first).rows()), dict[str, list[str]]()
    for supplier, cause, count in counts.rows():
        note = f"{counted(count, 'line')} {'was' if count == 1 else 'were'} changed by {cause}."
        if cause == CAUSES["waits"]:
            note = "Nothing is ordered, since it is cheaper to wait for a larger order."
            note += f" The next is planned for {day}." if (day := next_order.get(supplier)) else ""
        notes.setdefault(supplier, []).append(note)
    return {supplier: " ".join(own) for supplier, own in notes.items()}


def buying_warnings(orders: pl.DataFrame) -> Iterator[str]:
    """Name the limits that keep goods from being bought although they are needed."""
    needed = orders.filter(pl.col("limit") < 0)
    if len(blocked := needed.filter(limited_by=CAUSES["unreachable"])):
        yield (
            f"nothing is ordered from {listing(blocked['supplier'].unique().sort())}, since no "
            "order that will be sold within a year and its shelf life, and that keeps each line's "
            "limits, meets both the min_order_value and the max_load"
        )
    for cause in ("budget", "max_load"):
        if len(cut := needed.filter(limited_by=CAUSES[cause])):
            value = -float((cut["limit"] * cut["price"]).sum())
            who = "the budget" if cause == "budget" else "the max_load of "
            who += "" if cause == "budget" else listing(cut["supplier"].unique().sort())
            worth = f", by {value:,.2f} in all" if value else ""
            yield f"{who} cuts {counted(len(cut), 'line')} below what is needed{worth}"
