"""This module applies Snakemake's options that name rules or files to batches."""

from pathlib import Path
from typing import Any

from robustock.errors import InputError
from robustock.workflow.batches import pending
from robustock.workflow.tasks import Task
from robustock.workflow.work import Work


def tasks_to_do(asked: Any, plan: Work, names: dict[str, str]) -> list[Task]:
    """List what is stale or forced. `names` gives each rule's name in this workflow."""
    forced = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
    rules = {rule for rule, name in names.items() if forced & {name, f"{name}_batch"}}
    files = {Path(name).absolute() for name in forced}

    def is_forced(task: Task) -> bool:
        return bool(
            asked.forceall or task.rule in rules or (files and plan.file(task).absolute() in files)
        )

    return pending(plan, is_forced)


def names_single_results(asked: Any, plan: Work) -> bool:
    """Tell whether the command line names a task's file, so that a batch would do too much."""
    named = [Path(name).resolve() for name in (*asked.targets, *asked.until, *asked.omit_from)]
    folders = [plan.path(kind.folder).resolve() for kind in plan.kinds]
    single = {path for path in named for folder in folders if folder in path.parents}
    if single and (unknown := single - {plan.file(task).resolve() for task in plan.tasks.values()}):
        raise InputError(f"{min(unknown)}: is not a result of this {plan.noun}")
    return bool(single)
