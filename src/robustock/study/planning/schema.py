"""The keys of a study file."""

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
    """Origins that choose a setting. Default: as many as fit, up to 8."""
    later_origins: Count | None = None
    """Origins that judge it. Default: as many as fit, up to 4."""
    step: Count | None = None
    """Periods between origins. Default: a third of the horizon."""
    lookaheads: Annotated[list[Count], _one_or_more(int)] = []
    """Also try each robust setting when it is solved anew every period, this far ahead."""


class RecordsAxis(RecordsSpec):
    """Stock records for every node."""

    nodes: dict[Name, RecordsSpec] = {}
    """Records for single nodes."""


class CustomSpec(Strict):
    rule: Name
    """A Python file, relative to the study file, and a function in it: mine.py:order."""
    guard: bool = False
    """Whether to overrule it where it could break AARC's guarantee."""
    files: Annotated[list[Name], _one_or_more(str)] = []
    """Data that it reads, such as weights. An edit of one redoes the rule's results."""


_RuleOrKeys = BeforeValidator(
    lambda value: {"rule": value} if isinstance(value, str) else value,
    json_schema_input_type=CustomSpec | str,
)


class ExplainSpec(Strict):
    worst_case: bool = False
    """Find the path on which each robust policy costs most."""
    lower_bound: bool = False
    """Bound the guarantee of every policy, affine or not, from below."""
    paths: Annotated[int, checked(partial(whole, least=2, most=limits.TREE_PATHS), int)] = PATHS
    """The most paths in the tree behind that bound."""
    time_limit: Positive = 60.0
    """Seconds for each search."""


ReportFormat = Literal["svg", "pdf", "png", "tex"]


class ReportSpec(Strict):
    title: Name = "Inventory policy study"
    bullwhip: Annotated[list[Name], _one_or_more(str)] = []
    """Distributions under which every policy's paths are drawn side by side."""
    formats: Annotated[list[ReportFormat], _one_or_more(ReportFormat)] = []
    """Each chart is written as SVG, and also as pdf or png. With tex, each table is, as LaTeX."""


def _section(method: Method) -> Any:
    """A method's options. Those that are axes take a list, and `train_on` takes a name."""
    keys: dict[str, Any] = {}
    # The study's own keys normal_ranges and alphas stand for two of the options.
    for key in (key for key in method.options if key not in ("normal_range", "alphas")):
        option = method.settings.model_fields[key]
        kind, default, meaning = option.rebuild_annotation(), option.default, option.description
        if key == "train_on":
            kind, default = Name, method.trains_on
            meaning = "normal_range (uniform in it), each_distribution, or a distribution's name."
        if key in method.axes:
            listing = _one_or_more(kind), Field(min_length=1)
            kind, default = Annotated[list[kind], *listing], [default]  # type: ignore[valid-type]
        keys[key] = kind, Field(default, description=meaning)
    if method.allows_alpha:
        keys["with_alphas"] = bool, Field(False, description="Also try each of the alphas.")
    model = create_model(f"{method.name.title().replace('_', '')}Spec", __base__=Strict, **keys)
    return model, Field(default_factory=model)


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
    """A grid of policies, each simulated against each distribution."""

    chain: ChainField = None
    """A chain file, relative to the study file, or a chain written in place."""
    chains: dict[Name, ChainField] = {}
    """Names with a chain each, in place of chain."""
    factors: Annotated[dict[str, Any], checked(parse_factors, dict[str, Any])] = {}
    """Paths in the chain with a list of values each. Every combination is an instance."""
    custom: dict[Name, Annotated[CustomSpec, _RuleOrKeys]] = {}
    """Names for methods, with a function of your own each."""
    results: Name = "results"
    """The folder for all output, relative to the working directory."""
    seed: Whole = 1
    replications: Annotated[
        int, checked(partial(whole, least=1, most=limits.REPLICATIONS), int)
    ] = 2000
    methods: MethodNames | None = None
    """Default: rc and aarc, grc if there are alphas, and those under custom."""
    normal_ranges: Annotated[dict[Name, RangeField], _ONLY_AUTO] = Field(
        default_factory=lambda: {"default": RangeSpec()}, min_length=1
    )
    """Names with overrides of the chain's intervals each, or auto."""
    alphas: Annotated[
        dict[str, Any], checked(_alphas, Literal["auto"] | float | list[Any] | dict[str, Any])
    ] = {}
    """grc fans out over these, and so does guarded with with_alphas. Default: auto."""
    alpha_steps: Annotated[int, checked(partial(whole, least=2, most=100), int)] = 5
    """How many alphas auto spreads."""
    distributions: dict[Name, DistributionSpec] = Field(
        default_factory=lambda: {"uniform": DistributionSpec()}, min_length=1
    )
    refine: Annotated[list[bool], _one_or_more(bool)] = Field([True], min_length=1)
    """Whether to pick the best on average of the equally safe rules. A list runs both."""
    slack: Annotated[list[Amount], _one_or_more(float)] = Field([0.0], min_length=1)
    """Shares of the guarantee that the refinement may give up."""
    uncertainty: dict[Name, UncertaintySet] = {}
    """Names with a budget or an ellipsoid each, or box. Default: the chain's own."""
    records: dict[Name, RecordsAxis] = {}
    """Names with a quality of stock records each. Default: the chain's own."""
    shortage: Annotated[list[Shortage], _one_or_more(Shortage)] = Field(["borrow"], min_length=1)
    """What a short node does. Policies are planned for the mildest, and simulated in each."""
    explain: ExplainSpec = ExplainSpec()
    solver: SolverSettings = SolverSettings()
    backtest: BacktestSpec | None = None
    report: ReportSpec = ReportSpec()
    batch_size: Count | None = None
    """Variants in one job. Default: as many as keep each core busy for up to a minute."""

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
        """The method whose training chooses a range `auto`."""
        return next(method for method in all_methods() if method.chooses_range)

    def is_auto(self, normal_range: str) -> bool:
        return isinstance(self.normal_ranges[normal_range], AutoSpec)

    @property
    def shortage_modes(self) -> list[Shortage]:
        """The mildest first. Policies are planned, picked and backtested in that one."""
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
