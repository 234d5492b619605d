# A large sweep: 200 variants x 10 distributions. docs/cluster.md says how to submit it.
chain: chains/test-case.yaml
results: results/sweep
methods: [rc, aarc, grc]
normal_ranges:
  12%: {scale: 0.12}
  24%: {scale: 0.24}
  36%: {scale: 0.36}
  48%: {scale: 0.48}
  60%: {scale: 0.6}
  72%: {scale: 0.72}
  84%: {scale: 0.84}
  96%: {scale: 0.96}
  108%: {scale: 1.08}
  120%: {scale: 1.2}
alphas: [0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 6, 8]
distributions:
  uniform: {kind: uniform}
  wider: {kind: uniform, demand: {low: 2, high: 12}}
  normal: {kind: normal}
  noisy: {kind: normal, demand: {std: 2.5}}
  higher: {kind: normal, demand: {mean: 8}}
  lower: {kind: normal, demand: {mean: 6}}
  lognormal: {kind: lognormal, demand: {std: 2.5}}
  gamma: {kind: gamma, demand: {std: 2.5}}
  poisson: {kind: poisson}
  persistent: {kind: autocorrelated, demand: {std: 2, correlation: 0.7}}
report: {title: A large sweep}
