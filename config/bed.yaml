# A bed of 32 serial chains: 2 chains x 4 factors of 2 levels each. It takes about 6 CPU minutes.
results: results/bed
chains:
  one node:
    horizon: 10
    defaults: &defaults {order_cost: 1, initial_stock: 100}
    nodes:
      shop: &shop {holding_cost: 1, demand: {low: 80, high: 120}}
  three nodes:
    horizon: 10
    defaults: *defaults
    nodes:
      factory: {holding_cost: 0.3333333333}
      depot: {holding_cost: 0.6666666667, supplier: factory}
      shop: {<<: *shop, supplier: depot}
factors:
  horizon: [10, 20]
  nodes.shop.backlog_cost: [4, 19]
  lead time: # named levels can each set several keys
    1: {defaults.lead_time: 1, defaults.in_transit: [100]}
    3: {defaults.lead_time: 3, defaults.in_transit: [100, 100, 100]}
  half-width:
    20: {nodes.shop.demand: {low: 80, high: 120}}
    60: {nodes.shop.demand: {low: 40, high: 160}}
shortage: ration
methods: [base_stock, mpc, saa, aarc, guarded, optimal]
normal_ranges: {own: {}, auto: auto}
report: {title: A bed of 32 serial chains}
