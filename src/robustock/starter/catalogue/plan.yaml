# Run with `robustock plan plan.yaml`, then open results/report.html.
# Next week, replace the exports and run it again. All figures here are made up.
sales: sales.csv # see `robustock history sales.csv --by-item`; {file: ..., period: week} takes its settings
in_stock: in-stock.csv # false where the shelf was empty, so that sales understate demand
stock: stock.csv # today's
on_order: on-order.csv # ordered, and not yet there
items: items.csv # prices, suppliers and packs; a cell here beats a key below
suppliers: suppliers.csv # minimum order values, loads, costs of a delivery and order days
overrides: overrides.csv # your own forecasts, and the orders that customers have booked
current_levels: min-max.csv # your present rule, which the backtest plays beside robustock's
# budget: 2000 # the most that this week's purchases may be worth
# promotions: promotions.csv # past and planned: item, start, and perhaps node, end and price

# What happens to demand that cannot be met: lost_sales, or ration if customers wait.
shortage: lost_sales

# Each place in the sales. Times are in periods of the sales, here weeks.
places:
  supplier: warehouse
  lead_time: 1
  fill_rate: 0.95 # the share of demand to serve; or give a backlog_cost for each piece short

nodes:
  warehouse: {lead_time: 2} # it buys from outside
  airport: {lead_time: 2} # an exception for one place

# These go on the purchase orders.
buyer: Corner Coffee, 1 Market Square, Midtown
addresses: {warehouse: "Unit 7, Canal Yard, Midtown"}
currency: EUR

results: results
