# The test case of Ben-Tal, Golany and Shtern: its three normal ranges (Table 7), and one that
# chooses itself, against its six distributions (Table 6).
# docs/reference/study-keys.md explains every key.
chain: chains/test-case.yaml
results: results
seed: 1
replications: 2000
methods: [rc, aarc, grc, guarded, base_stock]
normal_ranges:
  auto: auto # the width at which mean cost plus mean ceiling is least
  wide: {demand: {low: 4, high: 10}, initial_stock: {low: 10, high: 14}}
  medium: {demand: {low: 5, high: 9}, initial_stock: {low: 11, high: 13}}
  narrow: {demand: {low: 6, high: 8}, initial_stock: {low: 11, high: 13}}
alphas: [5, 3, 2, 1]
distributions:
  3a: {kind: uniform, demand: {low: 4, high: 10}, initial_stock: {low: 10, high: 14}}
  3b: {kind: uniform, demand: {low: 3, high: 11}, initial_stock: {low: 9, high: 15}}
  3c: {kind: uniform, demand: {low: 2, high: 12}, initial_stock: {low: 8, high: 16}}
  4a: {kind: normal, demand: {mean: 7, std: 1}, initial_stock: {mean: 12, std: 0.667}}
  4b: {kind: normal, demand: {mean: 7, std: 1.5}, initial_stock: {mean: 12, std: 1}}
  4c: {kind: normal, demand: {mean: 7, std: 2}, initial_stock: {mean: 12, std: 2}}
