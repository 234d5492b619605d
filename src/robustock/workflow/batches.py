"""A batch does many small tasks in one job, so that a study spends little time on starting Python.

A batch is a rule of its own, whose outputs are the very files that its tasks write alone. Only
what is to be done gets packed, and anything else is left to the plain rules. So Snakemake knows
every result, and batches decide only how fast a run is.

A retry repeats its whole batch. With over 1,000 results, a run lists only the jobs that it needs,
and keeps no records for the run times in Snakemake's `--report`.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable

from robustock.workflow.outcome import made_at
from robustock.workflow.tasks import Task
from robustock.workflow.work import Batch, Work

# A job gets work for at least as long as its start takes, and for at most a minute.
_START_SECONDS, _ROUND_SECONDS, _MOST_SECONDS = 2, 20, 60
# `use rule` takes no computed name, so each run writes these statements and includes them.
_USE_RULE = """\
use rule {rule} as {name} with:
    input:
        [local(file) for file in {inputs!r}],
    output:
        [local(file) for file in {outputs!r}],
    log:
        local({log!r}),
"""


def pending(plan: Work, is_forced: Callable[[Task], bool] = lambda task: False) -> list[Task]:
    """List the tasks whose result is missing, older than an input, or to be made again."""
    times: dict[tuple[str, str], float] = {}
    for key, task in plan.tasks.items():
        time = made_at(plan.file(task))
        is_stale = any(times[source.rule, source.name] > time for source in task.inputs)
        times[key] = math.inf if is_stale or is_forced(task) else time
    return [task for key, task in plan.tasks.items() if times[key] == math.inf]


def pack(tasks: list[Task], slots: int, batch_size: int | None) -> dict[str, Batch]:
    """Pack for `slots` jobs at once. A task that is in no batch is left to its plain rule."""
    if batch_size == 1:
        return {}
    by_rule: dict[str, list[Task]] = defaultdict(list)
    for task in tasks:
        by_rule[task.rule].append(task)
    batches = {}
    for rule, own in by_rule.items():
        if batch_size and own[0].counts_as:
            count = math.ceil(len({task.counts_as for task in own}) / batch_size)
            parts = [own[start::count] for start in range(count)]
        else:
            parts = _balanced(own, _batch_count(_seconds(own), slots))
        for number, part in enumerate(parts, 1):
            if len(part) > 1:
                batches[f"{rule}_batch_{number}"] = Batch(rule, [task.name for task in part])
    return batches


def use_rule(plan: Work, rule: str, name: str) -> str:
    """Write the statement that derives a batch from its rule, with all other directives."""
    kind = plan.batches[name].rule
    tasks = plan.tasks_of(kind, name)
    return _USE_RULE.format(
        rule=rule,
        name=name,
        inputs=sorted({str(plan.file(source)) for task in tasks for source in task.inputs}),
        outputs=[str(plan.file(task)) for task in tasks],
        log=str(plan.log(kind, name)),
    )


def _batch_count(seconds: float, slots: int) -> int:
    """Fill whole rounds, so that no batch runs alone. Up to four even out wrong estimates."""
    if seconds < slots * _START_SECONDS:
        return max(round(seconds / _START_SECONDS), 1)
    rounds = max(
        math.ceil(seconds / slots / _MOST_SECONDS), min(round(seconds / slots / _ROUND_SECONDS), 4)
    )
    return slots * rounds


def _balanced(tasks: list[Task], count: int) -> list[list[Task]]:
    """Give the longest work to the emptiest batch, so that all take about equally long.

    Tasks that share work stay together, unless they would fill more than half a batch.
    """
    related: dict[str, list[Task]] = defaultdict(list)
    for task in tasks:
        related[task.shares_work_by].append(task)
    most, groups = _seconds(tasks) / count / 2, []
    for group in related.values():
        groups += [group] if _seconds(group) <= most else [[task] for task in group]
    batches: list[list[Task]] = [[] for _ in range(count)]
    loads = [(0.0, index) for index in range(count)]
    for group in sorted(groups, key=_seconds, reverse=True):
        load, index = loads[0]
        batches[index] += group
        heapq.heapreplace(loads, (load + _seconds(group), index))
    return batches


def _seconds(tasks: list[Task]) -> float:
    return sum(task.effort.seconds for task in tasks)
