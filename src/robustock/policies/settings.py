"""This module defines how a policy is to be found."""

from typing import Annotated, ClassVar, Literal, Self

from robustock.chain.shortage import Shortage
from robustock.files.schema import Amount, Count, Positive, Strict, checked, name
from robustock.policies.alpha import AlphaField, alpha_for_periods

SolverName = Annotated[str, checked(lambda value: name(value).upper(), str)]


class SolverSettings(Strict):
    algorithm: Literal["auto", "dual_simplex", "primal_simplex", "interior_point"] = "auto"
    """HiGHS finds the guarantee with this algorithm. The refined policy does not depend on it. With
    `auto`, the full LP of GRC or of lasting carryover takes the interior point method.
    """
    window: Count | None = None
    """Each demand gets slopes of its own for this many periods, on all lanes and without sharing.
    The horizon gives the full LP, and `rc` ignores the key. By default a search chooses the window.
    """
    exact: bool = False
    """With `true`, the search goes on until the guarantee is proven optimal."""
    lookback: Count | None = None
    """An order responds only to what was first seen in the last so many periods."""
    time_limit: Positive | None = None
    """One policy may take this many seconds, and fitting an alpha as many again. The status is then
    `time_limit`, with the best checked rule so far, if there is one. A large chain first gets a
    cheap rule from a short window.
    """
    lp_solver: SolverName | None = None
    """This solver, which cvxpy must know, finds the guarantee in place of HiGHS. Only Clarabel,
    HiGHS, SCS and Gurobi are told the time limit.
    """
    cone_solver: SolverName | None = None
    """This solver takes the place of Clarabel, for the refinement and for ellipsoids."""


class Settings(SolverSettings):
    """Every method is told these settings. One that has options adds them in a subclass."""

    is_adjustable: ClassVar[bool] = True  # whether a counterpart's orders respond to what is seen

    method: str = "aarc"
    alpha: AlphaField | None = None
    refine: bool = True
    slack: Amount = 0.0
    shortage: Shortage = "borrow"

    def during(self, periods: slice, horizon: int) -> Self:
        """Return the settings for a part of the horizon."""
        return self.model_copy(update={"alpha": alpha_for_periods(self.alpha, horizon, periods)})


def slack_warning(slack: float) -> str | None:
    if slack < 1:
        return None
    return f"{slack:g} gives up {slack:.0%} of the guarantee; for {slack:g}% write {slack / 100:g}"
