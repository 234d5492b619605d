# Two products share their wheels. An order takes all its parts, or waits for them.
chain:
  horizon: 12
  nodes:
    wheel: {lead_time: 2, order_cost: 1, holding_cost: 0.1, initial_stock: 100}
    frame: {lead_time: 3, order_cost: 4, holding_cost: 0.4, initial_stock: 45}
    bicycle:
      components: {wheel: 2, frame: 1}
      lead_time: 1
      holding_cost: 1
      backlog_cost: 12
      initial_stock: 12
      demand: {low: 6, high: 12}
    cart:
      components: {wheel: 4}
      holding_cost: 0.8
      backlog_cost: 9
      demand: {low: 2, high: 6}
results: results/assembly
methods: [rc, aarc, guarded, base_stock]
shortage: ration
distributions:
  uniform: {kind: uniform}
  poisson: {kind: poisson}
report: {title: Two products from shared parts}
