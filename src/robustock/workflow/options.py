"""Snakemake's options that name rules or files, as they bear on batches."""

from pathlib import Path
from typing import Any

from robustock.errors import InputError
from robustock.workflow.batches import pack, pending
from robustock.workflow.tasks import Task
from robustock.workflow.work import Batch, Work


def tasks_to_do(workflow: Any, plan: Work) -> list[Task]:
    asked = workflow.dag_settings
    forced = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
    files = {Path(name).absolute() for name in forced}

    def is_forced(task: Task) -> bool:
        return bool(
            asked.forceall
            or _names(task.rule) & forced
            or (files and plan.file(task).absolute() in files)
        )

    return pending(plan, is_forced)


def batches_for(workflow: Any, plan: Work, tasks: list[Task]) -> dict[str, Batch]:
    asked, limits = workflow.dag_settings, workflow.resource_settings
    named = [Path(name).resolve() for name in (*asked.targets, *asked.until, *asked.omit_from)]
    folders = [plan.path(kind.folder).resolve() for kind in plan.kinds]
    if single := {path for path in named for folder in folders if folder in path.parents}:
        if unknown := single - {plan.file(task).resolve() for task in plan.tasks.values()}:
            raise InputError(f"{min(unknown)}: is not a result of this {plan.noun}")
        return {}  # a batch would make more than was asked for
    return pack(tasks, limits.nodes or limits.cores or 1, plan.batch_size)


def extend_to_batches(workflow: Any, plan: Work) -> None:
    """What is said of the rule solve or of solve_batch holds for the rule and all its batches."""
    asked, limits = workflow.dag_settings, workflow.resource_settings
    for kind in plan.kinds:
        own = [batch for batch, (rule, _) in plan.batches.items() if rule == kind.rule]
        for option in ("until", "omit_from", "forcerun", "allowed_rules"):
            if _names(kind.rule) & (given := set(getattr(asked, option) or ())):
                setattr(asked, option, given | {kind.rule, *own})
        for values in (limits._parsed_overwrite_resources, limits._parsed_overwrite_threads):
            for name in sorted(_names(kind.rule) & values.keys()):
                values.update(dict.fromkeys(own, values[name]))
        # A group of the plain rule is meant for small jobs, and would put batches in a row.
        groups = workflow.group_settings
        if group := groups.overwrite_groups.get(f"{kind.rule}_batch"):
            groups.overwrite_groups = {**groups.overwrite_groups, **dict.fromkeys(own, group)}


def _names(rule: str) -> set[str]:
    return {rule, f"{rule}_batch"}
