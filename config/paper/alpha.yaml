# Sections 3.3 and 3.4: alpha and the normal range, against the inputs of Table 6.
chain: ../chains/test-case.yaml
results: results/paper/alpha
methods: [rc, aarc, grc]
normal_ranges:
  wide: {demand: {low: 4, high: 10}, initial_stock: {low: 10, high: 14}}
  medium: {demand: {low: 5, high: 9}, initial_stock: {low: 11, high: 13}}
  narrow: {demand: {low: 6, high: 8}, initial_stock: {low: 11, high: 13}}
# The paper gives the guarantees of its alphas, but not the alphas.
alphas:
  a1: {guarantee: {wide: 1410}}
  a2: {guarantee: {wide: 1628, medium: 1311, narrow: 1044}}
  a3: {guarantee: {wide: 2055.5}}
  a4: {guarantee: {wide: 2137}}
refine: [true, false]
distributions:
  3a: {kind: uniform, demand: {low: 4, high: 10}, initial_stock: {low: 10, high: 14}}
  3b: {kind: uniform, demand: {low: 3, high: 11}, initial_stock: {low: 9, high: 15}}
  3c: {kind: uniform, demand: {low: 2, high: 12}, initial_stock: {low: 8, high: 16}}
  4a: {kind: normal, demand: {mean: 7, std: 1}, initial_stock: {mean: 12, std: 0.667}}
  4b: {kind: normal, demand: {mean: 7, std: 1.5}, initial_stock: {mean: 12, std: 1}}
  4c: {kind: normal, demand: {mean: 7, std: 2}, initial_stock: {mean: 12, std: 2}}
report: {title: Alpha and the normal range}
