"""A parameter study of robust inventory policies. See README.md and docs/study.md."""

from pathlib import Path

from robustock.study.batches import Batches
from robustock.study.housekeeping import trigger_file
from robustock.study.launch import job, last_attempt, launch, start
from robustock.study.naming import NAME_PATTERN
from robustock.study.resources import Needs

plan = launch(workflow, Path(workflow.basedir, "config", "config.yaml"))
ENVIRONMENT = Path(workflow.basedir, "envs", "environment.yaml")
batches = Batches(plan)
needs = Needs(plan)
POLICIES = batches.policy_files()
SIDE_RESULTS = [
    plan.work_file(kind, name)
    for kind in ("trials", "worst_cases", "lower_bounds")
    for name in getattr(plan, kind)
]
SUMMARY = [plan.path("summary.parquet"), plan.path("summary.csv")]
SUMMARY += [plan.path("recommended.parquet")] if plan.trials else []


report: "workflow/report/workflow.rst"


wildcard_constraints:
    policy=NAME_PATTERN,
    scenario=NAME_PATTERN,
    utopian=NAME_PATTERN,
    ladder=NAME_PATTERN,
    origin=NAME_PATTERN,
    trial=NAME_PATTERN,
    search=NAME_PATTERN,


onstart:
    start(workflow, plan)


rule all:
    """The whole study."""
    input:
        POLICIES,
        batches.simulation_files(),
        SIDE_RESULTS,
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
include: "rules/explain.smk"
include: "rules/backtest.smk"
include: "rules/report.smk"
