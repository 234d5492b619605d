"""Studies and catalogues both run as tasks. This module holds those, and places their results.

Jobs read the stored plan, never the user's files, so editing those cannot disturb a run.
"""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import TypeAdapter

from robustock.files.formats import Format, Stored
from robustock.workflow.tasks import Spelled, Task


class Batch(NamedTuple):
    rule: str
    tasks: list[str]


@dataclass(frozen=True, kw_only=True)
class Work:
    noun: ClassVar[str]
    format: ClassVar[Format]
    kinds: ClassVar[tuple[type[Task], ...]]
    jobs: ClassVar[str]  # the package that does them

    name: str = ""  # a hash of all else, and of the code that writes summary and report
    results: str
    batch_size: int | None = None
    batches: dict[str, Batch] = field(default_factory=dict)  # each run packs its own

    def last_tasks(self) -> list[Task]:
        """List the tasks that, with their inputs, make up all of the work."""
        raise NotImplementedError

    def warnings_so_far(self) -> list[str]:
        """Return what the finished results have to say while there is no report yet."""
        return []

    def spelled(self) -> Spelled:
        return TypeAdapter(type(self)).dump_python(self)

    def save(self, file: Path) -> None:
        self.format.write_json(file, plan=self.spelled())

    @classmethod
    def load(cls, file: Path) -> Self:
        return TypeAdapter(cls).validate_python(cls.format.read_json(file)["plan"])

    @cached_property
    def tasks(self) -> dict[tuple[str, str], Task]:
        """This returns all tasks by rule and name. Each stands after its inputs."""
        outer = self.last_tasks()
        return {(task.rule, task.name): task for each in outer for task in (*each.inputs, each)}

    def tasks_of(self, rule: str, name: str) -> list[Task]:
        """Return the task of this name, or those of the batch of this name."""
        names = self.batches[name].tasks if name in self.batches else [name]
        return [self.tasks[rule, each] for each in names]

    def batch_making(self, file: Path) -> str:
        """Return the name of the batch whose first result this is, or an empty one."""
        batches = self.batches.items()
        firsts = {self.file(self.tasks[rule, tasks[0]]): name for name, (rule, tasks) in batches}
        return firsts.get(file, "")

    def path(self, *parts: str) -> Path:
        return Path(self.results, *parts)

    def file(self, task: Task) -> Path:
        return self.path(task.folder, f"{task.name}.parquet")

    def log(self, *names: str) -> Path:
        return self.path("work", "logs", "/".join(names) + ".log")

    def read(self, task: Task) -> Stored:
        return task.format.read(self.file(task))

    def write(self, task: Task, columns: dict[str, Any], **metadata: Any) -> None:
        import pyarrow as pa

        task.format.write(self.file(task), pa.table(columns), **metadata)
