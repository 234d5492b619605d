# Goods can be sold for 3 periods, and customers do not wait. AARC plans as if nothing expired,
# and has no guarantee here.
chain:
  horizon: 30
  nodes:
    shop:
      lead_time: 1
      shelf_life: 3
      waste_cost: 1
      order_cost: 3
      holding_cost: 0.1
      backlog_cost: 10
      initial_stock: 12
      demand: {low: 0, high: 16}
results: results/shelf-life
methods: [aarc, base_stock]
shortage: lost_sales
distributions:
  uniform: {kind: uniform}
report: {title: Goods that expire}
