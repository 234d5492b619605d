"""The keys of a study file."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from robustock import limits
from robustock.chain.schema import ChainSpec, DemandRange, InitialStock
from robustock.errors import Invalid, at
from robustock.files.schema import Amount, Name, Strict, Whole, checked, listed, name, whole
from robustock.policies.alpha import Alpha, alpha_label, parse_alpha
from robustock.policies.settings import Method, SolverSettings
from robustock.simulation.distributions import DistributionSpec


class Intervals(Strict):
    demand: DemandRange | None = None
    initial_stock: InitialStock | None = None
    scale: Amount | None = None
    """Multiplies the width of each interval, about its centre. Demand stays at or above 0."""


class RangeSpec(Intervals):
    """Overrides of the chain's intervals. `demand` applies to every node that has demand."""

    nodes: dict[Name, Intervals] = Field(default_factory=dict)
    """Values for single nodes."""


def _chain(value: Any) -> str | ChainSpec:
    return ChainSpec.parse(value) if isinstance(value, Mapping) else name(value)


def _alphas(value: Any) -> dict[str, tuple[str | int, Alpha]]:
    """By name: the key under which each alpha stood, and its value."""
    value = listed(value)
    if not isinstance(value, Mapping | list) or not value:
        raise Invalid("expected a list of alphas, or names with an alpha each")
    alphas: dict[str, tuple[str | int, Alpha]] = {}
    for key, entry in value.items() if isinstance(value, Mapping) else enumerate(value):
        with at(key):
            alpha = parse_alpha(entry)
            label = name(key) if isinstance(value, Mapping) else str(alpha_label(alpha))
            if label in alphas:
                raise Invalid(f"alpha {label} is listed twice")
        alphas[label] = key, alpha
    return alphas


class StudySpec(Strict):
    """A grid of policies, each simulated against each distribution."""

    chain: Annotated[str | ChainSpec, checked(_chain, str | ChainSpec)]
    """A chain file, relative to the study file, or a chain written in place."""
    results: Name = "results"
    """The folder for all output, relative to the working directory."""
    seed: Whole = 1
    replications: Annotated[
        int, checked(partial(whole, least=1, most=limits.REPLICATIONS), int)
    ] = 2000
    methods: Annotated[list[Method], BeforeValidator(listed), Field(min_length=1)] | None = None
    """Default: rc and aarc, and grc if there are alphas."""
    normal_ranges: dict[Name, RangeSpec] = Field(
        default_factory=lambda: {"default": RangeSpec()}, min_length=1
    )
    alphas: Annotated[dict[str, Any], checked(_alphas, list[Alpha] | dict[str, Alpha])] = Field(
        default_factory=dict
    )
    """Only grc fans out over these."""
    distributions: dict[Name, DistributionSpec] = Field(
        default_factory=lambda: {"uniform": DistributionSpec()}, min_length=1
    )
    refine: Annotated[
        list[bool], BeforeValidator(listed, json_schema_input_type=bool | list[bool])
    ] = Field(default_factory=lambda: [True], min_length=1)
    """Whether to pick the best on average of the equally safe rules. A list runs both."""
    slack: Annotated[
        list[Amount], BeforeValidator(listed, json_schema_input_type=float | list[float])
    ] = Field(default_factory=lambda: [0.0], min_length=1)
    """Shares of the guarantee that the refinement may give up."""
    solver: SolverSettings = Field(default_factory=SolverSettings)
