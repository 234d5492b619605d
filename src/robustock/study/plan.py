"""A study as data: its tasks, and where their results go.

Jobs read the stored plan, never the study file, so editing the file cannot disturb a run.
"""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter

from robustock.chain.file import parse_chain
from robustock.chain.network import Chain
from robustock.files.formats import Format, Stored
from robustock.forecast.panel import Panel
from robustock.study.tasks import (
    Origin,
    Pairing,
    Scenario,
    Search,
    Spelled,
    Stress,
    Task,
    Tree,
    Trial,
    Variant,
)

PLAN = Format("plan")


class Batch(NamedTuple):
    rule: str
    tasks: list[str]


@dataclass(frozen=True, kw_only=True)
class Backtest:
    template: Spelled  # the chain without its demand
    trials: list[Trial]

    @property
    def origins(self) -> list[Origin]:
        return self.trials[0].origins


@dataclass(frozen=True, kw_only=True)
class Plan:
    name: str = ""  # a hash of all below, and of the code that writes summary and report
    results: str
    title: str
    chains: dict[str, Spelled]
    own_chain: str  # as the user wrote it, before any normal range
    ranges: dict[str, str]  # name to description, narrowest first
    variants: list[Variant]
    scenarios: list[Scenario]
    stresses: list[Stress]
    searches: list[Search]
    trees: list[Tree]
    panel: Panel  # the sales behind the demand
    backtest: Backtest | None
    bullwhip: list[str]
    notes: list[str]
    warnings: list[str]
    batch_size: int | None
    batches: dict[str, Batch] = field(default_factory=dict)  # each run packs its own

    def spelled(self) -> Spelled:
        return TypeAdapter(Plan).dump_python(self)

    def save(self, file: Path) -> None:
        PLAN.write_json(file, plan=self.spelled())

    @classmethod
    def load(cls, file: Path) -> Self:
        return TypeAdapter(cls).validate_python(PLAN.read_json(file)["plan"])

    def chain(self, key: str | None = None) -> Chain:
        return parse_chain(self.chains[key or self.own_chain])

    @cached_property
    def pairings(self) -> dict[tuple[str, str], Pairing]:
        """By the names of variant and scenario."""
        return {
            (variant.name, scenario.name): Pairing(
                name=f"{variant.name}/{scenario.name}",
                effort=variant.simulating,
                variant=variant,
                scenario=scenario,
            )
            for variant in self.variants
            for scenario in self.scenarios
            if variant.axes.tuned_for in (None, scenario.label)
        }

    @cached_property
    def tasks(self) -> dict[tuple[str, str], Task]:
        """By rule and name. Each stands after its inputs."""
        trials = self.backtest.trials if self.backtest else []
        outer: list[Task] = [*self.variants, *self.pairings.values(), *self.stresses]
        outer += [*self.searches, *self.trees, *trials]
        return {(task.rule, task.name): task for each in outer for task in (*each.inputs, each)}

    def tasks_of(self, rule: str, name: str) -> list[Task]:
        """The task of this name, or those of the batch."""
        names = self.batches[name].tasks if name in self.batches else [name]
        return [self.tasks[rule, each] for each in names]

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
