# 500 small instances x 3 methods.
chain:
  horizon: 8
  nodes:
    shop: {order_cost: 1, initial_stock: 10, demand: {low: 4, high: 10}}
factors:
  nodes.shop.backlog_cost: [2, 3, 4, 6, 9, 12, 15, 19, 29, 39]
  nodes.shop.holding_cost: [0.2, 0.5, 1, 1.5, 2]
  nodes.shop.demand.high: [8, 10, 12, 14, 16]
  nodes.shop.lead_time: [1, 2]
methods: [rc, aarc, base_stock]
