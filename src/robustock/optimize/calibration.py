"""Alpha without trial and error. The counterpart is linear in alpha, so each search is one LP."""

import math

from robustock.chain.network import Chain
from robustock.errors import SolverError
from robustock.optimize.highs import OutOfTime
from robustock.optimize.model import Model
from robustock.optimize.program import add, constant
from robustock.optimize.windows import best_guarantee
from robustock.policies.settings import Settings


def smallest_alpha(chain: Chain, settings: Settings, guarantee: float = math.inf) -> float | None:
    """The smallest alpha that gives this guarantee or better, or None if none does."""
    model = Model(chain, settings.model_copy(update={"alpha": 1.0}))
    counterpart = model.counterpart(model.full, free_alpha=True)
    program = counterpart.program
    if math.isfinite(guarantee):
        room = constant(guarantee / model.cost_unit * (1 + 1e-10))
        program.require_nonneg(add(room, -counterpart.guarantee))
    outcome = model.minimize(program, counterpart.alpha_factor)
    if outcome.status == "infeasible":
        return None
    if outcome.status == "time_limit":
        raise OutOfTime("the time limit was reached in the search for alpha")
    if outcome.x is None:
        raise SolverError(f"the search for alpha stopped: {outcome.solver_status}")
    alpha = float(program.value(counterpart.alpha_factor, outcome.x)[0])
    # A hair above, so that rounding cannot put it on the infeasible side.
    return 0.0 if alpha < 1e-12 else float(f"{alpha * (1 + 1e-8):.9g}")


def alpha_ladder(chain: Chain, settings: Settings, steps: int) -> list[float]:
    """Evenly from the smallest feasible alpha to the smallest that costs no guarantee.

    If no alpha is feasible, all steps are infinite, and each solve names the limits in conflict.
    """
    model = Model(chain, settings.model_copy(update={"alpha": None, "exact": True}))
    best = best_guarantee(model)
    if best.cut_short or best.outcome.status not in ("optimal", "infeasible"):
        raise SolverError(f"the search for alpha stopped: {best.outcome.status}")
    guarantee = best.guarantee * model.cost_unit
    if math.isinf(guarantee):
        return [math.inf] * steps
    lowest = smallest_alpha(chain, settings)
    highest = smallest_alpha(
        chain, settings, guarantee * (1 + 1e-9 + (1e-7 if chain.ellipsoid else 0))
    )
    if lowest is None or highest is None:
        raise SolverError("the search for alpha found none, though AARC is feasible")
    return [_round_up(lowest + (highest - lowest) * step / (steps - 1)) for step in range(steps)]


def _round_up(alpha: float) -> float:
    """To four digits."""
    if alpha <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(alpha)) - 3)
    return float(f"{math.ceil(alpha / unit) * unit:.4g}")
