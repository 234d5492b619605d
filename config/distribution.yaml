# A warehouse with limited supply and two shops (eq. 27 of the paper), against base stock.
chain: chains/distribution.yaml
results: results/distribution
methods: [rc, aarc, grc, guarded, base_stock, local_theoretical]
normal_ranges:
  full: {}
  half: {scale: 0.5}
alphas: auto
alpha_steps: 3
distributions:
  uniform: {kind: uniform}
  persistent: {kind: autocorrelated, demand: {correlation: 0.6, std: 3}}
report: {title: A warehouse and two shops, bullwhip: [uniform]}
