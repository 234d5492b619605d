"""How a policy is to be found."""

from typing import Annotated, ClassVar, Literal, Self

from robustock.chain.shortage import Shortage
from robustock.files.schema import Amount, Count, Positive, Strict, checked, name
from robustock.policies.alpha import AlphaField, alpha_for_periods

SolverName = Annotated[str, checked(lambda value: name(value).upper(), str)]


class SolverSettings(Strict):
    algorithm: Literal["auto", "dual_simplex", "primal_simplex", "interior_point"] = "auto"
    """How HiGHS finds the guarantee. The refined policy does not depend on it."""
    window: Count | None = None
    """Periods for which each demand has a response of its own. Default: chosen by trial."""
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


class Settings(SolverSettings):
    """What every method is told. One that has options adds them in a subclass."""

    is_adjustable: ClassVar[bool] = True  # whether a counterpart's orders respond to what is seen

    method: str = "aarc"
    alpha: AlphaField | None = None
    refine: bool = True
    slack: Amount = 0.0
    shortage: Shortage = "borrow"

    def during(self, periods: slice, horizon: int) -> Self:
        """The same for a part of the horizon."""
        return self.model_copy(update={"alpha": alpha_for_periods(self.alpha, horizon, periods)})


def doubt_slack(slack: float) -> str | None:
    if slack < 1:
        return None
    return f"{slack:g} gives up {slack:.0%} of the guarantee; for {slack:g}% write {slack / 100:g}"
