# Section 3.2: step demand (Tables 3 and 4).
chain: ../chains/step.yaml
results: results/paper/step
methods: [rc, aarc, grc]
alphas: auto
alpha_steps: 3
refine: [true, false]
distributions:
  1a: {kind: uniform}
  1b:
    kind: uniform
    demand: {low: {1: 80, 11: 120}, high: {1: 120, 11: 180}}
    initial_stock: {low: 160, high: 240}
  2a: {kind: normal, demand: {std: {1: 3.3333, 11: 2.5}}, initial_stock: {std: 6.6667}}
  2b: {kind: normal, demand: {std: {1: 6.6667, 11: 5}}, initial_stock: {std: 13.3333}}
report: {title: Step demand}
batch_size: 4
