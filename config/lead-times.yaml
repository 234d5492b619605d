# An order takes 1 to 4 periods, and may overtake another. AARC plans for the mean, and has no
# guarantee here.
chain:
  horizon: 30
  nodes:
    shop:
      lead_time: {values: [1, 2, 3, 4], weights: [0.4, 0.3, 0.2, 0.1]}
      transit_holding_cost: 0.2
      holding_cost: 1
      backlog_cost: 9
      initial_stock: 35
      demand: {low: 6, high: 14}
results: results/lead-times
methods: [aarc, base_stock]
distributions:
  uniform: {kind: uniform}
report: {title: A lead time that varies}
