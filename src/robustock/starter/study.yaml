# Run with `robustock run study.yaml`, then open results/report.html.
# After an edit to this file, the chain or the sales, a new run redoes only what changed.
chain: chain.yaml
results: results

# Base stock is the rule to beat on average. Guarded follows it as far as AARC's guarantee allows.
methods: [aarc, grc, guarded, base_stock]
alphas: [2] # for grc: the smaller, the less its orders react

# How large a surprise to plan for, in standard deviations of the forecast error.
# Wide ranges give safe guarantees and costlier averages, so the backtest chooses.
normal_ranges:
  narrow: {width: 0.5}
  medium: {width: 1}
  wide: {} # the chain's own, over which all policies' worst costs are compared
  # best: auto # lets the guard choose the width, which takes about seven times as many solves

# The share of the guarantee that may be given up for a lower average cost.
slack: [0, 0.1]

# What a short node does: borrow (and ship on time), ration, or lost_sales.
shortage: borrow

# Replays the past: early origins choose a setting, and later ones judge it.
# `backtest: {lookaheads: [3, 6]}` also tries planning anew in every period, which takes longer.
backtest: {}

# What the future is simulated with: the forecast, plus its own past errors.
distributions:
  past errors: {kind: bootstrap}
replications: 1000
