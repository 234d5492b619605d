# Snakemake loads this by itself.
scheduler: greedy # the default one stalls on large sweeps
keep-going: true
rerun-incomplete: true
rerun-triggers: mtime # a run always goes by this; --summary and --dag need to be told
show-failed-logs: true
