"""This module holds the results that a study computes, each with all that goes into it."""

from dataclasses import dataclass, field

from robustock.chain.shortage import Shortage
from robustock.files.formats import Format
from robustock.files.storage import digest
from robustock.methods.policy_file import POLICY
from robustock.workflow.tasks import Effort, Spelled, Task


@dataclass(frozen=True)
class OwnRule:
    """This is a function of the user's."""

    file: str
    function: str
    source: str  # the file's text when the study was read
    modules: list[str]  # its own name, and those of the modules beside it that it imports
    digest: str  # of all that code, and of its data


@dataclass(frozen=True, kw_only=True)
class AutoRange(Task):
    """This is the search for the normal range `auto`. Its result is the guarded policy that won."""

    job, rule = "choose_range", "choose_range"
    folder, format = "work/ranges", POLICY
    chain: str
    settings: Spelled
    alpha_steps: int  # of a ladder whose alphas are tried too; 0 for none


@dataclass(frozen=True, kw_only=True)
class Ladder(Task):
    """These are the alphas that `auto` stands for."""

    job, rule = "calibrate", "calibrate"
    folder, format = "work/ladders", Format("ladder")
    chain: str
    solver: Spelled
    steps: int
    auto_range: AutoRange | None

    @property
    def inputs(self) -> list[Task]:
        return [self.auto_range] if self.auto_range else []


@dataclass(frozen=True, kw_only=True)
class Axes:
    """This is a variant's place in the grid. An axis is None where the method lacks it."""

    normal_range: str
    alpha: str | None = None
    alpha_step: int | None = None  # on the ladder, from 1
    refine: bool | None = None
    slack: float = 0.0
    uncertainty: str | None = None
    records: str | None = None
    tuned_for: str | None = None  # the one distribution that it is trained on and simulated in
    options: dict[str, str] = field(default_factory=dict)  # the method's own axes


@dataclass(frozen=True, kw_only=True)
class Variant(Task):
    """This is a point of the grid. Solving it gives a policy."""

    job, rule = "solve", "solve"
    folder, is_archived = "policies", True
    chain: str
    method: str
    own_rule: str | None  # its name in the plan's `rules`
    settings: Spelled
    changes: Spelled  # to the chain of its normal range
    simulating: Effort  # in one scenario
    ladder: Ladder | None
    auto_range: AutoRange | None  # gives its range, in place of that of `chain`
    axes: Axes
    words: dict[str, str]  # of its title, by axis
    baseline: bool  # it has the first value on each axis that the main charts do not show
    comparable: bool  # False for other stock records, which are not the user's to pick

    @property
    def inputs(self) -> list[Task]:
        return [task for task in (self.auto_range, self.ladder) if task]

    @property
    def is_chosen_with_range(self) -> bool:
        """This says whether the search for its range has already found this very policy."""
        return self.auto_range is not None and self.auto_range.settings == self.settings

    @property
    def counts_as(self) -> str:
        return self.name

    @property
    def shares_work_by(self) -> str:
        """Without an alpha, the variants of a chain can share their base stock and their AARC."""
        if self.axes.alpha is not None and "training_runs" not in self.settings:
            return self.name
        return digest([self.chain, self.settings.get("train_on")])

    @property
    def labels(self) -> dict[str, str]:
        """These are the study's names that the policy file keeps."""
        keys = ("normal_range", "alpha", "uncertainty", "records")
        labels = {key: getattr(self.axes, key) for key in keys} | {"own_rule": self.own_rule}
        return {key: label for key, label in labels.items() if label}

    def title(self, without: str | None = None) -> str:
        """Return a title such as "GRC alpha 2, slack 5%". Variants that differ only on the axis
        `without` get the same.
        """
        words = {axis: text for axis, text in self.words.items() if text and axis != without}
        head = [words.pop(axis) for axis in ("method", "alpha") if axis in words]
        return ", ".join([" ".join(head), *words.values()])


@dataclass(frozen=True, kw_only=True)
class Utopian(Task):
    """This task finds the best costs in hindsight, for one distribution's runs in one mode."""

    job, rule = "simulate", "utopian"
    folder, format = "work/utopians", Format("utopian")
    chain: str
    distribution: Spelled
    runs: int
    seed: int
    shortage: Shortage


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """This is a distribution in a shortage mode."""

    name: str
    label: str
    description: str
    utopian: Utopian
    shortage: Shortage
    by_node: bool  # whether each run's cost is kept for each node
    comparable: bool  # False for all but the first shortage mode


@dataclass(frozen=True, kw_only=True)
class Pairing(Task):
    """This is a variant against a scenario: one row of the summary."""

    job, rule = "simulate", "simulate"
    folder, format = "work/simulations", Format("simulation")
    variant: Variant
    scenario: Scenario

    @property
    def inputs(self) -> list[Task]:
        return [self.variant, self.scenario.utopian]

    @property
    def counts_as(self) -> str:
        return self.variant.name

    @property
    def shares_work_by(self) -> str:
        return self.variant.name


@dataclass(frozen=True, kw_only=True)
class Stress(Task):
    """This is a policy's worst cost over the chain's own range, which all policies have
    in common.
    """

    job, rule = "stress", "stress"
    folder, format = "work/stresses", Format("stress")
    chain: str
    variant: Variant
    shortage: Shortage

    @property
    def inputs(self) -> list[Task]:
        return [self.variant]


@dataclass(frozen=True, kw_only=True)
class Search(Task):
    """This is the search for the path on which a policy costs most."""

    job, rule = "explain", "worst_case"
    folder, format = "work/worst_cases", Format("worst case")
    variant: Variant
    time_limit: float

    @property
    def inputs(self) -> list[Task]:
        return [self.variant]


@dataclass(frozen=True, kw_only=True)
class Tree(Task):
    """This is a tree of paths, grown from a worst case.

    It bounds each policy of the chain from below.
    """

    job, rule = "explain", "lower_bound"
    folder, format = "work/lower_bounds", Format("lower bound")
    seed: Search
    paths: int

    @property
    def inputs(self) -> list[Task]:
        return [self.seed]


@dataclass(frozen=True, kw_only=True)
class Origin(Task):
    """This is a past date of the backtest.

    Its result is the chain as it would have been fitted then.
    """

    job, rule = "backtest", "forecast"
    folder, format = "work/origins", Format("forecast")
    date: str
    early: bool
    held_back: int  # periods from it to the end of the history


@dataclass(frozen=True, kw_only=True)
class Trial(Task):
    """This is a variant, solved at every origin and played against the demand that came."""

    job, rule = "backtest", "backtest"
    folder, format = "work/trials", Format("trial")
    variant: Variant
    normal_range: Spelled
    lookahead: int | None
    shortage: Shortage
    origins: list[Origin]

    @property
    def inputs(self) -> list[Task]:
        return [*self.origins]


KINDS = (AutoRange, Ladder, Variant, Utopian, Pairing, Stress, Search, Tree, Origin, Trial)
