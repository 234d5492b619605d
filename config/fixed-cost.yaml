# Each order costs 64 on top of its pieces. Base stock becomes an (s, S) rule, and the robust
# methods choose the periods with an order beforehand.
chain:
  horizon: 16
  nodes:
    shop:
      lead_time: 1
      fixed_cost: 64
      order_cost: 2
      holding_cost: 1
      backlog_cost: 9
      salvage_value: 1
      initial_stock: 14
      demand: {low: 6, high: 14}
results: results/fixed-cost
methods: [rc, aarc, guarded, base_stock]
solver: {exact: true}  # proves that no other periods give a lower guarantee
distributions:
  uniform: {kind: uniform}
  poisson: {kind: poisson}
report: {title: A fixed cost for each order}
