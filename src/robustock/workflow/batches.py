"""Many small tasks in one job, so that a study does not spend its time on starting Python.

A batch is a rule of its own, whose outputs are the very files that its tasks write alone. Only
what is to be done gets packed, and anything else is left to the plain rules. So Snakemake knows
every result, and batches decide only how fast a run is.
"""

import math
from collections import defaultdict
from collections.abc import Callable

from robustock.workflow.outcome import made_at
from robustock.workflow.tasks import Task
from robustock.workflow.work import Batch, Work

# A job gets work for at least as long as its start takes, and for at most a minute.
_START_SECONDS, _ROUND_SECONDS, _MOST_SECONDS = 2, 20, 60


def pending(plan: Work, is_forced: Callable[[Task], bool] = lambda task: False) -> list[Task]:
    """The tasks whose result is missing, older than an input, or to be made again."""
    times: dict[tuple[str, str], float] = {}
    for key, task in plan.tasks.items():
        time = made_at(plan.file(task))
        is_stale = any(times[source.rule, source.name] > time for source in task.inputs)
        times[key] = math.inf if is_stale or is_forced(task) else time
    return [task for key, task in plan.tasks.items() if times[key] == math.inf]


def pack(tasks: list[Task], slots: int, batch_size: int | None) -> dict[str, Batch]:
    """`slots` jobs can run at once. A task that is in no batch is left to its plain rule."""
    if batch_size == 1:
        return {}
    by_rule: dict[str, list[Task]] = defaultdict(list)
    for task in tasks:
        by_rule[task.rule].append(task)
    batches = {}
    for rule, own in by_rule.items():
        count = _batch_count(sum(task.effort.seconds for task in own), slots)
        if batch_size and own[0].counts_as:
            count = math.ceil(len({task.counts_as for task in own}) / batch_size)
        for number, part in enumerate(_dealt(own, count), 1):
            if len(part) > 1:
                batches[f"{rule}_batch_{number}"] = Batch(rule, [task.name for task in part])
    return batches


def _batch_count(seconds: float, slots: int) -> int:
    """Whole rounds, so that no batch runs alone. Up to four short ones even out wrong estimates."""
    if seconds < slots * _START_SECONDS:
        return math.ceil(seconds / _START_SECONDS)
    rounds = max(
        math.ceil(seconds / slots / _MOST_SECONDS), min(round(seconds / slots / _ROUND_SECONDS), 4)
    )
    return slots * rounds


def _dealt(tasks: list[Task], count: int) -> list[list[Task]]:
    """Like cards, longest first, so that the batches take about equally long."""
    ranked = sorted(tasks, key=lambda task: -task.effort.seconds)
    return [ranked[start::count] for start in range(count)]
