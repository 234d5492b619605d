# How the horizon bears on each method, with a rule of one's own beside them.
chain: chains/test-case.yaml
results: results/horizon
factors:
  horizon: [10, 15, 20, 30, 40]
custom:
  cover: {rule: rules.py:cover}
  guarded cover: {rule: rules.py:cover, guard: true}
shortage: ration
methods: [aarc, grc, base_stock, mpc, optimal, cover, guarded cover]
alphas: [2]
report: {title: A sweep of the horizon}
