"""A parameter study of robust inventory policies. See README.md and docs/study.md."""

from robustock.study.plan import Plan
from robustock.study.wiring import gathering, read_study
from robustock.workflow.outcome import record_file
from robustock.workflow.tasks import NAME_PATTERN
from robustock.workflow.rules import Wiring
from robustock.workflow.run import Run

study = Run(workflow, Plan, read_study)
plan = study.plan
ENVIRONMENT = study.home / "envs" / "environment.yaml"
SUMMARY = [plan.path("summary.parquet"), plan.path("summary.csv"), record_file(plan, "summary")]
SUMMARY += [plan.path("recommended.parquet")] if plan.backtest else []


report: "workflow/report/workflow.rst"


wildcard_constraints:
    name=f"{NAME_PATTERN}(/{NAME_PATTERN})?",


rule all:
    """The whole study."""
    input:
        SUMMARY,
        plan.path("plots"),
        plan.path("report.html"),
        record_file(plan, "report"),
    localrule: True


rule policies:
    """Only the policies."""
    input:
        lambda _: study.files("solve"),
    localrule: True


use rule policies as solve_batch


rule simulate_batch:
    """The policies and their simulations."""
    input:
        lambda _: study.files("simulate"),
    localrule: True


rule start:
    """Only reads and checks the study."""
    localrule: True


include: "rules/tasks.smk"
include: "rules/report.smk"
