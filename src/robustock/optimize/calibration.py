"""This module finds alpha without trial and error.

The counterpart is linear in alpha, so each search is an LP.

The policies of several alphas are each solved from nothing. The refinement has no warm start, and a
basis that was kept for the LPs saved little time, but changed the duals that the refinement starts
from.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from robustock.chain.network import Chain
from robustock.chain.order_periods import ordering_in, payable_periods
from robustock.errors import SolverError
from robustock.optimize.highs import OutOfTime
from robustock.optimize.model import Model, raised
from robustock.optimize.order_periods import choose_periods
from robustock.optimize.search import find_best, solve_window
from robustock.optimize.window import Window
from robustock.policies.settings import Settings


class Fit(NamedTuple):
    alpha: float | None  # None if no alpha will do
    window: Window  # in which it does
    cut_short: bool = False  # by the time limit, so that a smaller alpha may do too


def smallest_alpha(
    chain: Chain, settings: Settings, guarantee: float = math.inf, within: Window | None = None
) -> Fit:
    """Return the smallest alpha that gives this guarantee or better."""
    model = Model(chain, _thorough(chain, settings, 1.0), fit_to=guarantee)
    found = solve_window(model, within) if within else find_best(model)
    if found.outcome.status == "infeasible":
        return Fit(None, found.window)
    if found.outcome.status == "time_limit":
        raise OutOfTime("the time limit was reached in the search for alpha")
    if found.outcome.x is None:
        raise SolverError(f"the search for alpha stopped: {found.outcome.solver_status}")
    # A hair above, so that rounding cannot put it on the infeasible side.
    alpha = 0.0 if found.value < 1e-12 else float(f"{found.value * (1 + 1e-8):.9g}")
    return Fit(alpha, found.window, found.cut_short)


def _thorough(chain: Chain, settings: Settings, alpha: float | None) -> Settings:
    """Where no relaxation can vouch for a window, the full LP is solved."""
    window = settings.window or (None if chain.is_box else chain.horizon)
    return settings.model_copy(update={"alpha": alpha, "window": window})


def alpha_ladder(chain: Chain, settings: Settings, steps: int) -> list[float]:
    """Spread alphas evenly, from the smallest feasible one to the smallest that costs no guarantee.

    If no alpha is feasible, all steps are infinite, and each solve names the limits in conflict.
    With fixed costs, both ends are those for the periods in which AARC orders.
    """
    if payable_periods(chain).any():
        choice = choose_periods(chain, settings.model_copy(update={"alpha": None}))
        if choice.cut_short:
            raise OutOfTime("the time limit was reached in the search for alpha")
        chain = ordering_in(chain, choice.periods)
    model = Model(chain, _thorough(chain, settings, None))
    best = find_best(model)
    if best.cut_short or best.outcome.status not in ("optimal", "infeasible"):
        raise SolverError(f"the search for alpha stopped: {best.outcome.status}")
    guarantee = best.value * model.cost_unit
    if math.isinf(guarantee):
        return [math.inf] * steps
    lowest, _, cut_short = smallest_alpha(chain, settings)
    if cut_short:
        raise OutOfTime("the time limit was reached in the search for alpha")
    # To prove this end the very smallest would take longer than all the solves that it serves.
    window = best.window
    if window.tail == "closed" and window.periods < chain.horizon:
        window = replace(window, tail="open")
    room = 1e-9 + (1e-7 if chain.ellipsoid else 0)
    highest = smallest_alpha(chain, settings, raised(guarantee, room), window).alpha
    if lowest is None or highest is None:
        raise SolverError("the search for alpha found none, though AARC is feasible")
    return [_round_up(lowest + (highest - lowest) * step / (steps - 1)) for step in range(steps)]


def _round_up(alpha: float) -> float:
    """Round up to four digits."""
    if alpha <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(alpha)) - 3)
    return float(f"{math.ceil(alpha / unit) * unit:.4g}")
