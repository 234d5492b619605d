# snakemake --workflow-profile workflow/profiles/slurm --configfile STUDY
# Each rule asks for memory and time by the size of its work, and for twice as much on a retry.
__use_yte__: true
__definitions__:
  - from subprocess import getstatusoutput
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
# squeue forgets a job soon after its end. sacct does not, but is also installed without accounting.
slurm-status-command: ?"squeue" if getstatusoutput("sacct --noheader --starttime now")[0] else "sacct"
# default-resources: {slurm_account: ..., slurm_partition: ...}

# Small jobs outside of batches share an allocation, and run in it one after the other.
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
