"""A parameter study of robust inventory policies. See README.md and docs/study.md."""

from pathlib import Path

from robustock.study.batches import Batches
from robustock.study.housekeeping import trigger_file
from robustock.study.launch import JOB, last_attempt, launch
from robustock.study.naming import NAME_PATTERN

plan = launch(workflow, Path(workflow.basedir, "config", "config.yaml"))
ENVIRONMENT = Path(workflow.basedir, "envs", "environment.yaml")
batches = Batches(plan)
POLICIES = batches.policy_files()
SUMMARY = [plan.path("summary.parquet"), plan.path("summary.csv")]


wildcard_constraints:
    policy=NAME_PATTERN,
    scenario=NAME_PATTERN,
    utopian=NAME_PATTERN,
    ladder=NAME_PATTERN,
    origin=NAME_PATTERN,
    trial=NAME_PATTERN,


onstart:
    plan.save()


rule all:
    """The whole study."""
    input:
        POLICIES,
        batches.simulation_files(),
        SUMMARY,
        plan.path("plots"),
        plan.path("report.html"),
    localrule: True


rule policies:
    """Only the policies."""
    input:
        POLICIES,
    localrule: True


include: "rules/solve.smk"
include: "rules/simulate.smk"
include: "rules/backtest.smk"
include: "rules/report.smk"
