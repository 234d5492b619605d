"""What each rule declares to Snakemake."""

import math
from collections.abc import Callable
from typing import Any

from robustock.workflow.run import Run
from robustock.workflow.tasks import Effort, Task


def resources(effort: Callable[[Any], Effort]) -> dict[str, Any]:
    """On top of Python's own, with room for a slower machine, and twice as much on each retry."""

    def megabytes(wildcards: Any, attempt: int) -> int:
        return int((700 + effort(wildcards).megabytes) * 2 ** (attempt - 1))

    def minutes(wildcards: Any, attempt: int) -> int:
        return math.ceil((3 + 10 * effort(wildcards).seconds / 60) * 2 ** (attempt - 1))

    return {"mem_mb": megabytes, "runtime": minutes}


class Wiring:
    """Of a rule that does the task which the wildcard `name` names, or else of one batch."""

    def __init__(self, run: Run, rule: str, batch: str | None = None) -> None:
        self.run, self.batch = run, batch
        self.kind = next(kind for kind in run.plan.kinds if kind.rule == rule)
        self.log = str(run.plan.log(rule, batch or "{name}"))
        self.resources = resources(self._effort) | {"last_attempt": run.is_last_attempt}

    @property
    def output(self) -> list[str]:
        if self.batch:
            return [str(self.run.plan.file(task)) for task in self._tasks(None)]
        return [str(self.run.plan.path(self.kind.folder, "{name}.parquet"))]

    def input(self, wildcards: Any) -> list[str]:
        files = (
            self.run.plan.file(each) for task in self._tasks(wildcards) for each in task.inputs
        )
        return sorted(set(map(str, files)))

    def command(self, wildcards: Any) -> list[str]:
        return self.run.command(self.kind.job, self.kind.rule, self.batch or wildcards.name)

    def _tasks(self, wildcards: Any) -> list[Task]:
        return self.run.plan.tasks_of(self.kind.rule, self.batch or wildcards.name)

    def _effort(self, wildcards: Any) -> Effort:
        efforts = [task.effort for task in self._tasks(wildcards)]
        return Effort(sum(e.seconds for e in efforts), max(e.megabytes for e in efforts))
