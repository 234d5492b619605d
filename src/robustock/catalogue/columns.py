"""orders.csv has a row for each item and node, also where the order is 0. Its reasons add up:
`quantity = forecast + safety_stock - stock - on_order + surplus + rounding + limit`.

Columns:
    item, node, supplier, group: These name the line. Production has the supplier `assembly`.
    quantity, price, value, load: These are the order in pieces, the price of one, and the order's
        value and load.
    order_quantity, order_unit: This is the order in the unit in which the supplier sells.
    order_date, arrives: The order is placed on the first date, and is there from the second.
    is_purchase: It is false for a shipment from your own stock, and for production.
    periods_covered: The order must last so many periods, until the next one can arrive.
    forecast: This is the demand of those periods, less the sales that will be lost before the order
        comes. For a warehouse, it is what its customers will order.
    booked: This part of the forecast is booked already.
    safety_stock: This is held beyond the forecast. It is negative where a shortage now and then is
        cheaper, or where a warehouse relies on the safety stock of its shops.
    expiring: This part of the safety stock replaces what expires in those periods.
    stock, on_order, on_order_later: These are the free stock, the open orders that come within
        those periods, and those that come later.
    surplus: There is so much more than enough.
    rounding, economic_lot: The first rounds the order to a lot. The second is the part of it that
        spreads the item's own fixed cost.
    limit, limited_by: The order was changed so much, for this cause. That can be a limit, a review
        period, a warehouse's stock, a supplier's terms, the budget, the guard, being held, or an
        order that you have entered already.
    held, held_quantity, held_because: These say whether the line is held, what it would have
        ordered, and why.
    waste: So much of the stock, the open orders and this order will expire unsold, on average.
    promised_lead_time, estimated_lead_time, lead_time_chances: With `receipts`, these are the lead
        time that you gave, and the mean and the distribution that the order goes by, in periods.
    own_receipts, borrowed_receipts: That estimate rests on so many of the line's own orders, and of
        its supplier's others.
    method, ceiling: Under `guarded`, the item's holding and shortage costs can be kept to the
        ceiling, over twice its lead times and review periods. That assumes that demand stays in its
        range, and that later orders may have any size. There is none while a dated lot may expire,
        or if a line was held or changed for a supplier's terms or the budget.
"""

import polars as pl

_TEXT, _NUMBER = pl.String(), pl.Float64()
REASONS = ("stock", "on_order", "forecast", "safety_stock", "surplus", "rounding", "limit")
# The first two are parts of `rounding` and of `safety_stock`, so that the reasons add up as ever.
OF_TERMS = ("economic_lot", "expiring", "waste")
COLUMNS: dict[str, pl.DataType] = {
    **dict.fromkeys(("item", "node", "supplier"), _TEXT),
    **dict.fromkeys(("quantity", "value"), _NUMBER),
    **dict.fromkeys(("order_date", "arrives"), _TEXT),
    **dict.fromkeys(REASONS, _NUMBER),
    "limited_by": _TEXT,
    "periods_covered": pl.Int64(),
    "on_order_later": _NUMBER,
    **dict.fromkeys(("group", "method"), _TEXT),
    "ceiling": _NUMBER,
    "is_purchase": pl.Boolean(),
    "held": pl.Boolean(),
    **dict.fromkeys(("held_quantity", "order_quantity"), _NUMBER),
    **dict.fromkeys(("order_unit", "held_because"), _TEXT),
    "promised_lead_time": pl.Int64(),
    "estimated_lead_time": _NUMBER,
    "lead_time_chances": _TEXT,
    **dict.fromkeys(("own_receipts", "borrowed_receipts"), pl.Int64()),
    **dict.fromkeys((*OF_TERMS, "booked", "price", "load"), _NUMBER),
}
