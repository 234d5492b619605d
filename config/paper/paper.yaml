# `make paper` runs these studies and sets their results beside published.csv.
title: "Ben-Tal, Golany and Shtern: published and computed"
results: results/paper
published: published.csv
published_runs: 50
studies: {love: love.yaml, step: step.yaml, alpha: alpha.yaml, local: local.yaml}
parts:
  - title: "2.1 and 3.1: Love's rule and the bullwhip"
    study: love
    sources: [Section 2.1, Section 3.1]
    show:
      - {what: inputs, caption: "Figure 1, Tables 1 and 2"}
      - {what: bullwhip, caption: "Figures 2, 3 and 6 to 11"}
  - title: "3.2: Step demand"
    study: step
    sources: [Table 5]
    show:
      - {what: inputs, caption: Tables 3 and 4}
      - {what: ratio_cdf, caption: Figures 12 to 15}
      - {what: refinement}
  - title: "3.3: Alpha"
    study: alpha
    sources: [Section 3.3]
    show:
      - {what: inputs, caption: Table 6}
      - {what: alphas}
      - {what: ratio_cdf, caption: Figures 16 to 21}
      - {what: refinement, caption: "Does a moderate alpha beat AARC on average?"}
  - title: "3.4: The normal range"
    study: alpha
    sources: [Table 7, Table 8]
  - title: "3.5: Local or central control"
    study: local
    sources: [Table 9, Table 10, Table 11, Table 12]
    show:
      - {what: local, caption: "Costs, R^G and the transfer"}
reasons:
  cost: The paths agree with the paper's figures, but these costs applied to them give less. Cause unknown.
  vertex: Many rules share the optimal guarantee. The paper simulated one of them and does not say which.
  alpha: The paper does not give its alpha. Ours is fitted to its guarantee, which is not a reproduction.
  step-alpha: The paper gives neither this alpha nor its guarantee. Ours is the smallest that costs no guarantee.
  misprint: Printed as 271, 322 and 2321 for 3a to 3c; Table 9 less Tables 10 and 11 gives 322, 321 and 322.
