"""How a policy is to be found."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from robustock import limits
from robustock.errors import Invalid, at
from robustock.files.schema import Amount, Count, Positive, Strict, checked, name, number, whole
from robustock.policies.alpha import AlphaField

METHODS = {
    "love": "Love's rule",
    "improved_love": "Improved Love",
    "base_stock": "Base stock",
    "local_theoretical": "Local, derived bounds",
    "local_actual": "Local, observed bounds",
    "rc": "RC",
    "grc": "GRC",
    "aarc": "AARC",
}
ROBUST = ("rc", "grc", "aarc")
LOCAL = ("local_theoretical", "local_actual")
TRAINED = ("improved_love", "base_stock", "local_actual")

Method = Annotated[
    Literal[
        "rc",
        "aarc",
        "grc",
        "love",
        "improved_love",
        "base_stock",
        "local_theoretical",
        "local_actual",
    ],
    BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value),
]
TrainingRuns = Annotated[int, checked(partial(whole, least=1, most=limits.TRAINING_RUNS), int)]
SolverName = Annotated[str, checked(lambda value: name(value).upper(), str)]
Targets = Literal["common", "each_node"]


def _target(value: Any) -> float | dict[str, float]:
    if not isinstance(value, Mapping):
        return number(value)
    targets = {}
    for node, entry in value.items():
        with at(node):
            targets[name(node)] = number(entry)
    return targets


Target = Annotated[float | dict[str, float], checked(_target, float | dict[str, float])]


class SolverSettings(Strict):
    algorithm: Literal["auto", "dual_simplex", "primal_simplex", "interior_point"] = "auto"
    """How HiGHS finds the guarantee. The refined policy does not depend on it."""
    window: Count | None = None
    """Periods within which a rule must absorb a deviation. Default: chosen by trial."""
    exact: bool = False
    """Widen the window until the guarantee is proven optimal."""
    lookback: Count | None = None
    """An order responds only to what was first seen in this many periods."""
    time_limit: Positive | None = None
    """Seconds for one policy."""
    lp_solver: SolverName | None = None
    """A solver that cvxpy knows, for the guarantee. Default: HiGHS, called directly."""
    cone_solver: SolverName | None = None
    """The same for the refinement and for ellipsoids. Default: Clarabel."""


class RivalSettings(Strict):
    target: Target | None = None
    targets: Targets = "common"
    train_on: dict[str, Any] | None = None
    """A distribution. Default: uniform in the normal range."""
    training_runs: TrainingRuns = 500


class Settings(SolverSettings, RivalSettings):
    method: Method = "aarc"
    alpha: AlphaField | None = None
    refine: bool = True
    slack: Amount = 0.0

    @property
    def is_adjustable(self) -> bool:
        """Whether a counterpart's orders may respond to what is seen."""
        return self.method != "rc"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.method == "grc" and self.alpha is None:
            raise Invalid("the method grc needs an alpha", "alpha")
        if self.method != "grc" and self.alpha is not None:
            raise Invalid(f"only the method grc takes an alpha, not {self.method}", "alpha")
        if self.slack and not (self.refine and self.method in ROBUST + LOCAL):
            raise Invalid("slack is spent by the refinement, which does not run here", "slack")
        return self
