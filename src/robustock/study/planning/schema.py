"""This module holds the keys of a study file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import BeforeValidator, Field, create_model, model_validator

from robustock import limits
from robustock.chain.schema import RecordsSpec, UncertaintySet
from robustock.chain.shortage import Shortage
from robustock.errors import Invalid, at, unknown
from robustock.files.schema import (
    Amount,
    Count,
    Name,
    Positive,
    Strict,
    Whole,
    amount,
    checked,
    listed,
    name,
    whole,
)
from robustock.forecast.schema import ChainFile
from robustock.methods.method import Method
from robustock.methods.registry import all_methods, method_named, names_of
from robustock.optimize.lower_bound import PATHS
from robustock.policies.alpha import Alpha, alpha_label, parse_alpha
from robustock.policies.settings import SolverSettings
from robustock.simulation.distributions import DistributionSpec
from robustock.study.planning.factors import parse_factors
from robustock.study.planning.ranges import AutoSpec, RangeField, RangeSpec


def _chain(value: Any) -> Any:
    """A chain that is written in place is checked later, once the factors have changed it."""
    return value if isinstance(value, Mapping) else name(value)


ChainField = Annotated[Any, checked(_chain, str | ChainFile)]


@dataclass(frozen=True)
class AlphaEntry:
    key: str | int  # where it stood in the file
    value: Alpha | None = None  # None: the ladder, or a guarantee for each range
    guarantees: dict[str, float] | None = None


def _alpha(key: str | int, entry: Any) -> AlphaEntry:
    if isinstance(entry, str) and entry.lower() == "auto":
        return AlphaEntry(key)
    if (
        isinstance(entry, Mapping)
        and len(entry) == 1
        and isinstance(entry.get("guarantee"), Mapping)
    ):
        guarantees = {}
        for normal_range, cost in entry["guarantee"].items():
            with at("guarantee", normal_range):
                guarantees[name(normal_range)] = amount(cost)
        return AlphaEntry(key, guarantees=guarantees)
    return AlphaEntry(key, parse_alpha(entry))


def _alphas(value: Any) -> dict[str, AlphaEntry]:
    value = listed(value)
    if not isinstance(value, Mapping | list) or not value:
        raise Invalid("expected auto, a list of alphas, or names with an alpha each")
    alphas: dict[str, AlphaEntry] = {}
    for key, given in value.items() if isinstance(value, Mapping) else enumerate(value):
        with at(key):
            entry = _alpha(key, given)
            if isinstance(value, Mapping):
                label = name(key)
            elif entry.guarantees:
                label = "for " + "/".join(
                    f"{cost:.10g}" for cost in sorted(entry.guarantees.values())
                )
            else:
                label = alpha_label(entry.value) or "auto"
            if label in alphas:
                raise Invalid(f"alpha {label} is listed twice")
        alphas[label] = entry
    return alphas


def _one_or_more(kind: Any) -> Any:
    return BeforeValidator(listed, json_schema_input_type=kind | list[kind])


_ONLY_AUTO = BeforeValidator(
    lambda value: {value: value} if value == "auto" else value,
    json_schema_input_type=Literal["auto"] | dict[Name, RangeField],
)


class BacktestSpec(Strict):
    early_origins: Count | None = None
    """This many past dates choose a setting. By default there are as many as fit, up to 8."""
    later_origins: Count | None = None
    """This many later dates judge the choice. By default there are as many as fit, up to 4."""
    step: Count | None = None
    """The dates lie this many periods apart, by default a third of the horizon."""
    lookaheads: Annotated[list[Count], _one_or_more(int)] = []
    """Each setting of `rc`, `aarc` and `grc` is also tried when it is solved anew in every period,
    this far ahead. Several values show how long a horizon is worth solving. Try it with a tight
    capacity: a stored rule must keep capacity in reserve, and planning anew need not.
    """


class RecordsAxis(RecordsSpec):
    """These stock records apply to every node."""

    nodes: dict[Name, RecordsSpec] = {}
    """Single nodes have these records instead."""


class CustomSpec(Strict):
    rule: Name
    """This names a Python file, relative to the study file, and a function in it, as in
    `mine.py:order`. The text alone can stand for the whole mapping.
    """
    guard: bool = False
    """With `true`, the rule is overruled where it could break AARC's guarantee, in each normal
    range. Under `auto` it takes the width that was chosen for base stock. With a `fill_rate`, the
    rule is not tuned, and its guard takes the backlog cost at which AARC meets the target.
    """
    files: Annotated[list[Name], _one_or_more(str)] = []
    """The rule reads these files, such as weights, so an edit of one redoes its results. They are
    relative to the study file, and the function finds them beside its `__file__`.
    """


_RuleOrKeys = BeforeValidator(
    lambda value: {"rule": value} if isinstance(value, str) else value,
    json_schema_input_type=CustomSpec | str,
)


class ExplainSpec(Strict):
    worst_case: bool = False
    """With `true`, the study finds the path on which each robust policy costs most. A study with
    `chains` or `factors` searches for worst costs only then, since that can take longer than all
    simulations.
    """
    lower_bound: bool = False
    """With `true`, the study finds a cost that no policy, affine or not, can guarantee to stay
    under.
    """
    paths: Annotated[int, checked(partial(whole, least=2, most=limits.TREE_PATHS), int)] = PATHS
    """That bound uses at most this many paths of demand."""
    time_limit: Positive = 60.0
    """Each search may take this many seconds."""


ReportFormat = Literal["svg", "pdf", "png", "tex"]


class ReportSpec(Strict):
    title: Name = "Inventory policy study"
    """The report has this title."""
    bullwhip: Annotated[list[Name], _one_or_more(str)] = []
    """Under these distributions, every policy's paths are drawn side by side."""
    formats: Annotated[list[ReportFormat], _one_or_more(ReportFormat)] = []
    """Each chart is written as SVG, and also as `pdf` or `png` if listed. With `tex`, each table of
    the page is a LaTeX file in `tables/`, for `\\input` with the packages `array`, `booktabs` and
    `longtable`. A table of over 30 lines breaks over pages. The summary needs a landscape page and
    `\\footnotesize`, and names in scripts such as Chinese or Cyrillic need XeLaTeX or LuaLaTeX.
    """


def _section(method: Method) -> Any:
    """Return a method's options. Those that are axes take a list, and `train_on` takes a name."""
    keys: dict[str, Any] = {}
    # The study's own keys normal_ranges and alphas stand for two of the options.
    for key in (key for key in method.options if key not in ("normal_range", "alphas")):
        option = method.settings.model_fields[key]
        kind, default, meaning = option.rebuild_annotation(), option.default, option.description
        if key == "train_on":
            kind, default = Name, method.trains_on
            meaning = (
                "The rule is tuned on `normal_range` (the kind `forecast`), on "
                "`each_distribution` in turn, or on the distribution of this name."
            )
        if key in method.axes:
            listing = _one_or_more(kind), Field(min_length=1)
            kind, default = Annotated[list[kind], *listing], [default]  # type: ignore[valid-type]
        keys[key] = kind, Field(default, description=meaning)
    if method.allows_alpha:
        meaning = "With `true`, the method is also tried with each of the study's alphas."
        keys["with_alphas"] = bool, Field(False, description=meaning)
    model = create_model(f"{method.name.title().replace('_', '')}Spec", __base__=Strict, **keys)
    meaning = f"These keys are the options of the method `{method.name}`."
    return model, Field(default_factory=model, description=meaning)


MethodName: TypeAlias = Annotated[
    str, checked(name, Literal[*(method.name for method in all_methods())] | str)
]
MethodNames = Annotated[list[MethodName], _one_or_more(MethodName), Field(min_length=1)]
_Sections: Any = create_model(
    "Sections",
    __base__=Strict,
    **{method.name: _section(method) for method in all_methods() if method.options},
)


class StudySpec(_Sections):  # type: ignore[misc]
    """A study is a grid of policies, each simulated against each distribution."""

    chain: ChainField = None
    """The study is of this chain: a file, relative to the study file, or a chain that is written in
    place. Either this key or `chains` is required.
    """
    chains: dict[Name, ChainField] = {}
    """The study is of these chains, each under a name, which the summary's column
    `instance` shows.
    """
    factors: Annotated[dict[str, Any], checked(parse_factors, dict[str, Any])] = {}
    """The study sweeps these keys of the chain. Each is a path, such as `defaults.lead_time`, with
    a list of values. Every combination is an instance, with a grid of its own. A wrong path is
    refused, with the nearest right one, and a factor that changes nothing gets a warning.
    """
    custom: dict[Name, Annotated[CustomSpec, _RuleOrKeys]] = {}
    """These are rules of your own, each under a name that `methods` can list."""
    results: Name = "results"
    """All output goes to this folder, relative to the working directory."""
    seed: Whole = 1
    """The runs are drawn with this seed. A run depends only on it, the distribution and the node's
    name, so all policies meet the same runs, whatever the cores and the rest of the grid.
    """
    replications: Annotated[
        int, checked(partial(whole, least=1, most=limits.REPLICATIONS), int)
    ] = 2000
    """Each policy is simulated this many times under each distribution."""
    methods: MethodNames | None = None
    """These methods are compared. By default they are `rc` and `aarc`, `grc` if there are `alphas`,
    and all of `custom`.
    """
    normal_ranges: Annotated[dict[Name, RangeField], _ONLY_AUTO] = Field(
        default_factory=lambda: {"default": RangeSpec()}, min_length=1
    )
    """Policies are planned for each of these named ranges, and by default for the chain's own. Each
    changes the chain's intervals, or is `auto`, which lets the guard choose a width. For a proven
    worst cost of `rc`, `aarc` or `grc`, one range must contain the chain's own, as `{}` does.
    """
    alphas: Annotated[
        dict[str, Any], checked(_alphas, Literal["auto"] | float | list[Any] | dict[str, Any])
    ] = {}
    """`grc` is solved for each of these alphas, which are a list or have names. With `auto`, the
    default, they run evenly for each range from the smallest feasible alpha to the smallest that
    costs no guarantee within AARC's window. `{guarantee: COST}` asks for the smallest alpha with
    that guarantee before slack, and `{guarantee: {RANGE: COST}}` does so range by range.
    """
    alpha_steps: Annotated[int, checked(partial(whole, least=2, most=100), int)] = 5
    """`alphas: auto` spreads this many alphas."""
    distributions: dict[Name, DistributionSpec] = Field(
        default_factory=lambda: {"uniform": DistributionSpec()}, min_length=1
    )
    """Each policy is simulated under these named distributions, and by default uniformly. They fill
    their gaps from the chain's own intervals, not from a normal range of the study.
    """
    refine: Annotated[list[bool], _one_or_more(bool)] = Field([True], min_length=1)
    """With `true`, a second solve picks a rule with a low mean cost among those with the best
    guarantee. List both values to compare them.
    """
    slack: Annotated[list[Amount], _one_or_more(float)] = Field([0.0], min_length=1)
    """The refinement may raise the guarantee by this share, for a lower mean cost. The reported
    guarantee includes it. Two or more values give a chart of that trade-off.
    """
    uncertainty: dict[Name, UncertaintySet] = {}
    """Policies are planned for each of these named uncertainty sets, and by default for the chain's
    own.
    """
    records: dict[Name, RecordsAxis] = {}
    """Policies are planned for each of these named qualities of stock records, and by default for
    the chain's own.
    """
    shortage: Annotated[list[Shortage], _one_or_more(Shortage)] = Field(["borrow"], min_length=1)
    """These say what a node does when it is short. Policies are simulated in each listed mode. They
    are planned, picked and backtested in the first of `borrow`, `ration` and `lost_sales` that is
    listed.
    """
    explain: ExplainSpec = ExplainSpec()
    """These keys ask for worst cases and for a lower bound."""
    solver: SolverSettings = SolverSettings()
    """These keys steer the search for a guarantee."""
    backtest: BacktestSpec | None = None
    """With this key, even as `{}`, the study replays past sales to choose a setting. Every node
    with demand needs a history of at least twice the horizon plus 8 periods. A study with `chains`
    or `factors` refuses it.
    """
    report: ReportSpec = ReportSpec()
    """These keys shape the report and its files."""
    batch_size: Count | None = None
    """One job solves this many variants, and 1 gives each task its own job. By default there is a
    batch for each core or job slot, and in a large study several, of about a minute each.
    """

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.chain is not None and self.chains:
            raise Invalid("give chain or chains, not both", "chains")
        if self.chain is None and not self.chains:
            raise Invalid("this key is required", "chain")
        known = {word.lower() for each in all_methods() for word in (each.name, each.title)}
        for own in self.custom:
            if own.lower() in known:
                raise Invalid("another method has this name", "custom", own)
            known.add(own.lower())
        names = [*names_of("is_listed"), *self.custom]
        for index, given in enumerate(self.methods or []):
            if given.lower() not in map(str.lower, names):
                raise Invalid(unknown("value", given, names), "methods", index)
        if self.has_instances and (self.backtest or self.report.bullwhip):
            place = ("backtest",) if self.backtest else ("report", "bullwhip")
            raise Invalid("is for a study of one chain, without chains or factors", *place)
        return self

    @property
    def has_instances(self) -> bool:
        return bool(self.chains or self.factors)

    def has_alphas(self, method: Method) -> bool:
        return method.takes_alpha or (
            method.allows_alpha and getattr(self, method.name).with_alphas
        )

    @property
    def range_method(self) -> Method:
        """This is the method whose training chooses a range `auto`."""
        return next(method for method in all_methods() if method.chooses_range)

    def is_auto(self, normal_range: str) -> bool:
        return isinstance(self.normal_ranges[normal_range], AutoSpec)

    @property
    def shortage_modes(self) -> list[Shortage]:
        """The mildest mode comes first. Policies are planned, picked and backtested in that one."""
        return [mode for mode in get_args(Shortage) if mode in self.shortage]

    @property
    def chosen_methods(self) -> list[Method]:
        """An own rule comes as the method that stands behind it, with its name as the title."""
        default = ["rc", "aarc", *["grc"] * bool(self.alphas), *self.custom]
        names = {each.lower() for each in self.methods or default}
        listed = [m for m in all_methods() if m.name in names or (self.backtest and m.is_benchmark)]
        return listed + [
            replace(method_named("guarded_custom" if spec.guard else "custom"), title=own)
            for own, spec in sorted(self.custom.items())
            if own.lower() in names
        ]
