"""This period's orders for a whole catalogue. See docs/plan.md; `robustock plan` runs this.

    fit -> replay -> tune -> try_guard -> settle      only until there are settings
    fit -> order -> publish
"""

from robustock.catalogue.plan import Catalogue
from robustock.workflow.resources import resources
from robustock.workflow.run import open_run
from robustock.workflow.tasks import Effort


def read_plan(files, overrides):
    # Imported late, since a cluster's job reads this file too.
    from robustock.catalogue.planning import load_catalogue

    return load_catalogue(files, overrides)


def all_results(wildcards):
    return catalogue.files(plan.tasks.values())


def publishing(wildcards, rule_name):
    return Effort(5 + len(plan.orders) / 4, 300 + 4 * len(plan.orders))


catalogue = open_run(workflow, config, Catalogue, read_plan)
plan = catalogue.plan
PUBLISHED = ["orders.csv", "orders.xlsx", "exceptions.csv", "report.html"]
PUBLISHED += ["projection.csv", "levels.csv", "backtest.csv"]
ORDER_LIST = [catalogue.path(name) for name in (*PUBLISHED, "work/summary.json", "work/report.json")]


rule all:
    """Make the order list."""
    input:
        ORDER_LIST,
    localrule: True


include: "rules/common.smk"
include: "rules/catalogue.smk"
