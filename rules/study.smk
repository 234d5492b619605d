# Reads and plans the study, and includes its rules.

from robustock.study.plan import Plan
from robustock.study.wiring import gathering, read_study
from robustock.workflow.run import open_run

study = open_run(workflow, config, Plan, read_study)
plan = study.plan
SUMMARY = [study.path(name) for name in ("summary.parquet", "summary.csv", "work/summary.json")]
SUMMARY += [study.path("recommended.parquet")] if plan.backtest else []
REPORT = [study.path("report.html"), study.path("work/report.json")]
RESULTS = [*SUMMARY, *REPORT, study.path("plots")]


include: "common.smk"
include: "grid.smk"


report: "../workflow/report/workflow.rst"


rule policies:
    """Only find the policies."""
    input:
        all_policies,
    localrule: True


use rule policies as solve_batch


rule simulate_batch:
    """Find the policies and simulate them."""
    input:
        all_simulations,
    localrule: True


rule start:
    """Only read and check the study."""
    localrule: True


include: "solve.smk"
include: "simulate.smk"
include: "worst_case.smk"
include: "backtest.smk"
include: "report.smk"
