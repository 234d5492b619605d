# Snakemake loads this by itself.
scheduler: greedy # the default one stalls on large sweeps
keep-going: true
rerun-incomplete: true
show-failed-logs: true
