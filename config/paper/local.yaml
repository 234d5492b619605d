# Section 3.5: each node on its own, against central control.
chain: ../chains/test-case.yaml
results: results/paper/local
methods: [aarc, local_theoretical, local_actual]
local_actual: {train_on: each_distribution, training_runs: 50}
refine: [true, false]
distributions:
  3a: {kind: uniform, demand: {low: 4, high: 10}, initial_stock: {low: 10, high: 14}}
  3b: {kind: uniform, demand: {low: 3, high: 11}, initial_stock: {low: 9, high: 15}}
  3c: {kind: uniform, demand: {low: 2, high: 12}, initial_stock: {low: 8, high: 16}}
  4a: {kind: normal, demand: {mean: 7, std: 1}, initial_stock: {mean: 12, std: 0.667}}
  4b: {kind: normal, demand: {mean: 7, std: 1.5}, initial_stock: {mean: 12, std: 1}}
  4c: {kind: normal, demand: {mean: 7, std: 2}, initial_stock: {mean: 12, std: 2}}
report: {title: Local or central control}
batch_size: 4
