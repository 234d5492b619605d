"""How a policy is to be found."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from robustock.errors import Invalid
from robustock.files.schema import Amount, Strict
from robustock.policies.alpha import AlphaField

METHODS = {"rc": "RC", "grc": "GRC", "aarc": "AARC"}
Method = Annotated[
    Literal["rc", "aarc", "grc"],
    BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value),
]


class SolverSettings(Strict):
    algorithm: Literal["dual_simplex", "primal_simplex", "interior_point"] = "dual_simplex"
    """How HiGHS finds the guarantee. The refined policy does not depend on it."""


class Settings(SolverSettings):
    method: Method = "aarc"
    alpha: AlphaField | None = None
    refine: bool = True
    slack: Amount = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.method == "grc" and self.alpha is None:
            raise Invalid("the method grc needs an alpha", "alpha")
        if self.method != "grc" and self.alpha is not None:
            raise Invalid(f"only the method grc takes an alpha, not {self.method}", "alpha")
        if self.slack and not self.refine:
            raise Invalid("slack is spent by the refinement, which is switched off", "slack")
        return self
