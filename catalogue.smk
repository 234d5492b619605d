"""This period's orders for a whole catalogue. See docs/plan.md; `robustock plan` runs this.

    fit -> replay -> tune -> try_guard -> settle      only until there are settings
    fit -> order -> publish
"""

from robustock.catalogue.plan import Catalogue
from robustock.workflow.outcome import record_file
from robustock.workflow.tasks import NAME_PATTERN, Effort
from robustock.workflow.rules import Wiring, resources
from robustock.workflow.run import Run


def read_plan(files, overrides):
    # Imported late, since a cluster's job reads this file too.
    from robustock.catalogue.planning import load_catalogue

    return load_catalogue(files, overrides)


study = Run(workflow, Catalogue, read_plan)
plan = study.plan
ENVIRONMENT = study.home / "envs" / "environment.yaml"
OUTPUT = [plan.path(name) for name in ("orders.csv", "orders.xlsx", "exceptions.csv", "report.html")]
OUTPUT += [record_file(plan, "summary"), record_file(plan, "report")]


wildcard_constraints:
    name=NAME_PATTERN,


rule all:
    """The order list."""
    input:
        OUTPUT,
    localrule: True


include: "rules/tasks.smk"


rule publish:
    """The order list, as a table, a workbook and a page."""
    input:
        study.checked("report", study.files),
    output:
        OUTPUT,
    log:
        plan.log("publish"),
    params:
        command=lambda _: study.command("publish", "publish"),
    conda:
        ENVIRONMENT
    resources:
        **resources(lambda _: Effort(5 + len(plan.orders) / 4, 300 + 4 * len(plan.orders))),
    shell:
        "{params.command:q} > {log:q} 2>&1"
