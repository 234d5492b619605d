"""This module defines a study as data."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from robustock.chain.file import parse_chain
from robustock.chain.network import Chain
from robustock.chain.ranges import with_range_of
from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.forecast.panel import Panel
from robustock.methods.policy_file import POLICY
from robustock.study.tasks import (
    KINDS,
    Ladder,
    Origin,
    OwnRule,
    Pairing,
    Scenario,
    Search,
    Stress,
    Tree,
    Trial,
    Variant,
)
from robustock.workflow.tasks import Spelled, Task
from robustock.workflow.work import Work


@dataclass(frozen=True, kw_only=True)
class Backtest:
    template: Spelled  # the chain without its demand
    trials: list[Trial]

    @property
    def origins(self) -> list[Origin]:
        return self.trials[0].origins


@dataclass(frozen=True, kw_only=True)
class Instance:
    """This is a chain at one level of each factor, with its grid.

    Instances may have tasks in common.
    """

    name: str  # of its chain
    levels: dict[str, str]  # by factor
    title: str  # of both; empty in a study of a single chain
    own_chain: str  # as the user wrote it, before any normal range
    ranges: dict[str, str]  # name to description, narrowest first
    variants: list[Variant]
    scenarios: list[Scenario]
    stresses: list[Stress]
    searches: list[Search]
    trees: list[Tree]

    @cached_property
    def pairings(self) -> dict[tuple[str, str], Pairing]:
        """These are keyed by the names of variant and scenario."""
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


@dataclass(frozen=True, kw_only=True)
class Plan(Work):
    noun, format, kinds, jobs = "study", Format("plan"), KINDS, "robustock.study.jobs"
    title: str
    formats: list[str]  # of the report, beside HTML and SVG
    chains: dict[str, Spelled]
    rules: dict[str, OwnRule]
    factors: dict[str, list[str]]  # with their levels in order
    instances: list[Instance]
    panel: Panel  # the sales behind the demand, in a study of a single chain
    backtest: Backtest | None
    bullwhip: list[str]
    ceiling_weight: float  # against the mean cost, in the pick of a policy with a ceiling
    notes: list[str]
    warnings: list[str]

    @property
    def has_instances(self) -> bool:
        """This says whether the study has the key `chains` or `factors`."""
        return bool(self.instances[0].title)

    @cached_property
    def variants(self) -> list[Variant]:
        return list({each.name: each for own in self.instances for each in own.variants}.values())

    @cached_property
    def pairings(self) -> dict[tuple[str, str], Pairing]:
        return {key: each for own in self.instances for key, each in own.pairings.items()}

    def chain(self, key: str | None = None) -> Chain:
        """Return the chain with this key, or else the first instance's own."""
        return parse_chain(self.chains[key or self.instances[0].own_chain])

    def ranged_chain(self, task: Variant | Ladder) -> Chain:
        """Return a task's chain, with the range that was chosen for it if that is `auto`."""
        chain = self.chain(task.chain)
        if task.auto_range is None:
            return chain
        return with_range_of(chain, parse_chain(self.read(task.auto_range).metadata["chain"]))

    def last_tasks(self) -> list[Task]:
        tasks: list[Task] = [*self.variants, *self.pairings.values()]
        for own in self.instances:
            tasks += [*own.stresses, *own.searches, *own.trees]
        return [*tasks, *(self.backtest.trials if self.backtest else [])]

    def warnings_so_far(self) -> list[str]:
        warnings = []
        for variant in self.variants:
            with suppress(InputError):
                if (policy := POLICY.read(self.file(variant)).metadata)["message"]:
                    warnings.append(f"{variant.name} ({policy['status']}): {policy['message']}")
        return warnings
