# Sections 2.1 and 3.1: six controls on Love's demand (Table 1).
chain: ../chains/test-case.yaml
results: results/paper/love
replications: 1
methods: [love, improved_love, rc, aarc, grc]
love: {target: 12}
improved_love: {targets: [common, each_node], train_on: love, training_runs: 1}
alphas:
  a2: {guarantee: 1628}
refine: [true, false]
distributions:
  love:
    kind: fixed
    demand: [6, 6, 6, 6, 6, 6, 6, 6, 7, 8, 9, 10, 9, 8, 7, 6, 5, 4, 5, 6]
    initial_stock: 12
report: {title: The bullwhip on Love's demand, bullwhip: [love]}
