"""This module tells the Snakefile what it needs to know of a study."""

from pathlib import Path
from typing import Any

from robustock.errors import InputError
from robustock.study.plan import Plan
from robustock.workflow.resources import resources
from robustock.workflow.tasks import Effort


def read_study(files: list[Path], overrides: dict[str, Any]) -> Plan:
    """Plan the study. The import is late, since a cluster's job reads the Snakefile too."""
    from robustock.study.planning.file import load_study

    plan = load_study(files, overrides)
    # Snakemake empties a folder that is a rule's output, and marks it.
    for folder in (plan.path("plots"), plan.path("tables")):
        marked = (folder / ".snakemake_timestamp").exists() or plan.path("work", "plans").exists()
        if folder.is_dir() and any(folder.iterdir()) and not marked:
            raise InputError(f"results: {folder} holds other files, which a run would delete")
    return plan


def gathering(plan: Plan) -> dict[str, Any]:
    """Return the resources of the summary and of the report."""
    rows, runs = len(plan.pairings), max(each.utopian.runs for each in plan.instances[0].scenarios)
    return resources(lambda *_: Effort(10 + rows / 200, 600 + rows / 20 + runs / 1e4))
