"""A parameter study of robust inventory policies. See README.md and docs/study.md.

    normal ranges x methods x alphas -> solve -> x distributions -> simulate -> aggregate -> report
"""

from robustock.study.plan import Plan
from robustock.study.wiring import gathering, read_study
from robustock.workflow.run import open_run

study = open_run(workflow, config, Plan, read_study)
plan = study.plan
SUMMARY = [study.path(name) for name in ("summary.parquet", "summary.csv", "work/summary.json")]
SUMMARY += [study.path("recommended.parquet")] if plan.backtest else []
REPORT = [study.path("report.html"), study.path("work/report.json")]


include: "rules/common.smk"
include: "rules/grid.smk"


report: "workflow/report/workflow.rst"


rule all:
    """Run the whole study."""
    input:
        SUMMARY,
        REPORT,
        study.path("plots"),
    localrule: True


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


include: "rules/solve.smk"
include: "rules/simulate.smk"
include: "rules/worst_case.smk"
include: "rules/backtest.smk"
include: "rules/report.smk"
