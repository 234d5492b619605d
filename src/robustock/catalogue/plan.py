"""This module describes a catalogue's run as data.

A task's name ends in a hash of all that goes into it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

from robustock.catalogue.item import Problem
from robustock.catalogue.service import Accounts, Service
from robustock.catalogue.settings import Kept, Settings
from robustock.catalogue.steering import Standing, standings
from robustock.chain.supplier import Supplier
from robustock.files.formats import Format
from robustock.policies.projected.current import Current
from robustock.workflow.tasks import Task
from robustock.workflow.work import Work

_INPUT = Format("input")
T = TypeVar("T")
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)  # each takes long to build


@dataclass(frozen=True, kw_only=True)
class Fit(Task):
    """This task forecasts a pool of series, today or at a past origin."""

    job, rule = "fit", "fit"
    folder, format = "work/fits", Format("fit")
    panel: str  # the name of an input
    held_back: int
    lead: int
    horizon: int  # the periods that an order looks ahead; the projection needs more


@dataclass(frozen=True, kw_only=True)
class Replay(Task):
    """This task plays the past of some items with every setting."""

    job, rule = "backtest", "replay"
    folder, format = "work/replays", Format("replay")
    items: str  # the name of an input
    fits: list[Fit]  # oldest first
    grid: dict[str, Any]
    current: dict[str, dict[str, Current]]  # by item and node, the planner's present rule
    warm_up: int  # periods, which the comparison with that rule leaves out

    @property
    def inputs(self) -> list[Task]:
        return [*self.fits]


@dataclass(frozen=True, kw_only=True)
class Tuning(Task):
    """This task chooses the best settings, for all items and for groups."""

    job, rule = "backtest", "tune"
    folder, format = "work/tunings", Format("tuning")
    replays: list[Replay]

    @property
    def inputs(self) -> list[Task]:
        return [*self.replays]


@dataclass(frozen=True, kw_only=True)
class GuardTrial(Task):
    """This task plays the past of some items with the chosen settings, guarded and not."""

    job, rule = "guard", "try_guard"
    folder, format = "work/guards", Format("guard trial")
    items: str
    fits: list[Fit]
    tuning: Tuning | None = None  # stored without it, as it is large

    @property
    def inputs(self) -> list[Task]:
        return [*self.fits, self.tuning] if self.tuning else [*self.fits]


@dataclass(frozen=True, kw_only=True)
class Verdict(Task):
    """This task decides on the settings and the method to order by."""

    job, rule = "guard", "settle"
    folder, format = "work/verdicts", Format("verdict")
    tuning: Tuning
    trials: list[GuardTrial]
    method: str

    @property
    def inputs(self) -> list[Task]:
        return [self.tuning, *self.trials]


@dataclass(frozen=True, kw_only=True)
class Order(Task):
    """It works out today's orders of some items, and projects the later ones."""

    job, rule = "order", "order"
    folder, format = "work/orders", Format("orders")
    items: str
    checks: str  # the name of an input, like `items`
    fits: list[Fit]
    since_first: int  # periods since the first plan
    # Items that share a supplier's terms or the budget are all in one task.
    suppliers: dict[str, Supplier]
    budget: float | None
    verdict: Verdict | None = None  # stored without it, as it is large

    @property
    def inputs(self) -> list[Task]:
        return [*self.fits, self.verdict] if self.verdict else [*self.fits]


@dataclass(frozen=True, kw_only=True)
class Catalogue(Work):
    noun, format, jobs = "order list", Format("catalogue"), "robustock.catalogue.jobs"
    kinds = Fit, Replay, Tuning, GuardTrial, Verdict, Order

    period: str
    dates: list[str]  # the starts of the past periods
    ahead: list[str]  # and of those to come
    projected: int  # periods
    calendar: list[str]  # `ahead` and another year, for the open orders to move
    shortage: str
    kept: Kept  # with no settings yet if there is a verdict to come
    service: Service  # without today's shelves
    accounts: Accounts  # what counts of it today
    run: str  # the name of an input: today's lines, without their orders
    columns: list[str]  # for each table, which column was taken for what
    make_up: int | None  # periods in which to reach a target; None if it is not steered for
    orders: list[Order]
    verdict: Verdict | None
    problems: list[Problem]
    notes: list[str]
    warnings: list[str]
    suppliers: dict[str, Supplier]  # those with a row in the table, by name
    budget: float | None
    buyer: str | None
    addresses: dict[str, str]  # by place
    currency: str | None
    current: str | None  # a hash of the planner's present rule, if the plan gives one
    # Sales and items by their hash. Each has a file of its own, so a job reads only its share.
    inputs: dict[str, Any] = field(default_factory=dict, repr=False)

    def last_tasks(self) -> list[Task]:
        orders = [replace(order, verdict=self.verdict) for order in self.orders]
        if not self.verdict:
            return [*orders]
        tuning = self.verdict.tuning
        trials = [replace(trial, tuning=tuning) for trial in self.verdict.trials]
        return [*tuning.replays, tuning, *trials, replace(self.verdict, trials=trials), *orders]

    @property
    def panels(self) -> list[str]:
        """These are the names of the inputs that hold today's sales."""
        return list(dict.fromkeys(fit.panel for task in self.orders for fit in task.fits))

    def input_file(self, name: str) -> Path:
        return self.path("work", "inputs", f"{name}.json")

    def save(self, file: Path) -> None:
        for name, content in self.inputs.items():
            _INPUT.write_json(self.input_file(name), content=content)
        Work.save(replace(self, inputs={}), file)

    def input(self, name: str, kind: type[T]) -> T:
        content = _INPUT.read_json(self.input_file(name))["content"]
        return cast(T, _adapter(kind).validate_python(content))

    @cached_property
    def settings(self) -> Settings:
        if not self.verdict:
            return self.kept.settings
        return TypeAdapter(Settings).validate_python(self.read(self.verdict).metadata["settings"])

    @cached_property
    def standings(self) -> list[Standing]:
        return standings(self.settings, self.accounts, self.make_up)

    @cached_property
    def steered(self) -> Settings:
        """Return the settings that today's orders use."""
        choices = [
            replace(each.choice, safety_factor=each.safety_factor) for each in self.standings
        ]
        # Of two choices for the same items, the later one holds.
        return replace(self.settings, choices=[*self.settings.choices, *choices])
