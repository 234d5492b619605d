# What accurate stock records are worth, in the paper's test case.
chain: chains/test-case.yaml
results: results/records
methods: [aarc, base_stock]
records:
  exact: {}
  shop off by 1: {nodes: {retailer: {error: 1}}}
  shop off by 3: {nodes: {retailer: {error: 3}}}
  all off by 3: {error: 3}
  a period late: {delay: 1}
report: {title: What accurate records are worth}
