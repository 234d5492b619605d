# Your network. A period is as long as a period of the sales history: here, a month.
horizon: 6 # periods to plan for

defaults: # for every node that does not say otherwise
  lead_time: 1 # periods from shipping to arrival
  holding_cost: 1 # for a piece in stock at the end of a period
  backlog_cost: 6 # for a piece short at the end of a period

nodes:
  warehouse: # it names no supplier, so it buys from outside
    holding_cost: 0.3
    order_cost: 1
    max_order: 260 # the most that the supplier delivers in a period
    initial_stock: 220
    in_transit: [200] # already on its way, and arrives in period 1
  north:
    supplier: warehouse
    initial_stock: 30
    in_transit: [110]
    # Takes the place called north; see `robustock history sales.csv`. The range that guarantees
    # cover is as likely as `width` standard deviations to each side of a normal: 99% at 2.5.
    demand: {history: sales.csv, width: 2.5}
  south:
    supplier: warehouse
    initial_stock: 20
    in_transit: [70]
    demand: {history: sales.csv, width: 2.5}
    # Other ways to give demand:
    #   {history: {file: sales.xlsx, period: month, item: "007"}, series: South shop}
    #   {forecast: forecast.csv}   with the columns period, node, mean, std
    #   {low: 60, high: 100}
