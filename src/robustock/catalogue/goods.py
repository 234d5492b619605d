"""This module checks an item's stock and open orders against each other and against its terms."""

from collections import defaultdict
from collections.abc import Sequence

from robustock.catalogue.item import Stocked
from robustock.catalogue.stockouts import ROUNDING
from robustock.chain.item import Item
from robustock.files.text import figure
from robustock.ingest.tables.rows import Row


def stock_at(item: Item, node: int, counts: Sequence[Row]) -> float:
    total = float(sum(row.values["stock"] for row in counts))
    remarks = []
    if sum(not row.values.get("is_lot") for row in counts) > 1 and not counts[-1].doubt:
        remarks.append(f"has {len(counts)} rows, which are added up to {figure(total)}")
    if total < 0 and (item.loses_sales or not item.series[node]):
        if item.series[node] and any(row.values.get("backordered") for row in counts):
            counts[-1].doubted(
                f"has a backorder of {figure(-total)}, but with lost sales nobody waits, so it is "
                "not counted. If customers do wait, set shortage to ration"
            )
        else:
            remarks.append(f"a stock of {figure(total)} counts as 0, since nobody waits for it")
        total = 0.0
    if remarks:
        counts[-1].remark = "; ".join(filter(None, [counts[-1].remark, *remarks]))
    return total


def expiring_at(counts: Sequence[Row]) -> dict[int, float]:
    """Return the dated lots by the last period in which they can be sold."""
    lots = defaultdict[int, float](float)
    for row in counts:
        if "last_sale" in row.values and row.values["stock"] > 0:
            lots[row.values["last_sale"]] += row.values["stock"]
    return dict(lots)


def arriving_at(
    own: Stocked, node: int, counts: Sequence[Row], orders: Sequence[Row] | None, year: float
) -> dict[int, float]:
    """Return the open orders by period. `orders` is None if the plan has no such table."""
    item, estimate = own.item, own.estimates.get(node)
    lead_time = item.chain.lanes[node].lead_time
    cover = item.covers[node] + item.longest_delay(node)
    incoming = sum(row.values.get("incoming", 0) for row in counts)
    if orders is None:
        # The stock does not say when they come. The last period's orders would come then.
        return {max(lead_time - 1, 0): incoming} if incoming else {}
    arriving = defaultdict[int, float](float)
    for row in (row for row in orders if row.values["quantity"]):
        period = row.values["arrives"] + lead_time * row.values["is_order_date"]
        if estimate and not row.values["is_order_date"] and period <= estimate.promised + 1:
            # Its date most likely comes from the promise, which the receipts have corrected.
            period = max(period + lead_time - estimate.promised, min(period, 1))
        arriving[max(period, 1) - 1] += row.values["quantity"]
        if 1 - period > cover:
            row.doubted(
                f"is overdue by {1 - period} periods, which is longer than a new order would "
                "take, and counts as coming. Give it a new date, or close it"
            )
        elif period < 1:
            row.remark = "is overdue, and counts as arriving in the coming period"
        elif period - lead_time > 0.75 * year:
            row.doubted(
                f"arrives in {period} periods, though the lead time is {lead_time}, and so is too "
                "late to count. Is its year mistyped?"
            )
    if incoming > (listed := sum(arriving.values())) + ROUNDING:
        counts[-1].doubted(
            f"has {figure(incoming)} on order, but the open orders have only {figure(listed)}"
        )
    return dict(arriving)
