# When would the guarantee be reached, could any rule do better, and what does a lower one cost?
chain: chains/test-case.yaml
results: results/explain
methods: [aarc, base_stock]
slack: [0, 0.02, 0.05, 0.1, 0.2]
uncertainty:
  box: box
  budget 5: {budget: 5}
shortage: [borrow, ration, lost_sales]
explain: {worst_case: true, lower_bound: true}
report: {title: The guarantee and its price}
