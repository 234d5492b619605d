# snakemake --workflow-profile workflow/profiles/slurm --configfile STUDY
# Each rule asks for memory and time by the size of its work, and for twice as much on a retry.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
slurm-status-command: squeue # works without accounting; with it, sacct is more reliable
# default-resources: {slurm_account: ..., slurm_partition: ...}

# Small jobs share an allocation, and run in it one after the other.
cores: 1
groups:
  utopian: utopian
  simulate: simulate
  forecast: forecast
group-components:
  utopian: 10
  simulate: 20
  forecast: 20

# This profile takes the place of profiles/default.
scheduler: greedy
keep-going: true
rerun-incomplete: true
show-failed-logs: true
