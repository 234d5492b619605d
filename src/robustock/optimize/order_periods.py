"""This module chooses the periods in which each lane with a fixed cost may order.

The MILP of a long horizon is too hard to finish. So it starts from a good choice: the best one for
the highest demand, improved by moving one order at a time. Work is counted and not timed, so that
the result is the same on every machine.
"""

import itertools
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from robustock.arrays import Mask
from robustock.chain.network import Chain
from robustock.chain.order_periods import payable_periods, without_fixed_costs
from robustock.errors import InputError
from robustock.optimize import widening
from robustock.optimize.model import Model
from robustock.optimize.period_program import (
    GAP,
    PeriodProgram,
    best_for_known_path,
    for_highest_demand,
)
from robustock.optimize.window import Window
from robustock.policies.alpha import asked_guarantee
from robustock.policies.settings import Settings
from robustock.policies.sourcing import lane_lead_times, time_to_customer

log = logging.getLogger(__name__)

# The limits on work are in coefficients of the program, times simplex steps or nodes of the MILP.
_SEARCH_WORK = 5e9
_MILP_WORK = 3e6
_LARGEST_MILP = 7_000  # With more coefficients, the first node alone takes many seconds.


@dataclass(frozen=True)
class Choice:
    periods: Mask  # by lane and period
    window: Window  # in which they were judged
    proven: bool  # whether no other periods give any affine rule a lower guarantee
    cut_short: bool  # by the time limit


def check_fixed_costs(chain: Chain) -> None:
    if chain.ellipsoid is not None and payable_periods(chain).any():
        raise InputError(
            "fixed_cost cannot be combined with an ellipsoid, since the periods with an order come "
            "from a MILP; use a box or a budget"
        )


def choose_periods(chain: Chain, settings: Settings) -> Choice:
    """Return the best periods that are found. If none give a rule, all stay open."""
    check_fixed_costs(chain)
    if asked_guarantee(settings.alpha) is not None:
        settings = settings.model_copy(update={"alpha": None})
    model = Model(without_fixed_costs(chain), settings)
    fixed = model.uncertainty.chain.lane_values("fixed_cost")  # with the lanes for lost sales
    fixed[: len(chain.lanes)] = chain.lane_values("fixed_cost") * payable_periods(chain)
    window = _window(model)
    program = PeriodProgram(model, window, fixed / model.cost_unit, model.deadline)
    search = _Search(program)
    search.start()
    if search.cost < math.inf and not search.is_done:
        search.improve()
        if settings.exact or program.size <= _LARGEST_MILP:
            search.branch(None if settings.exact else int(_MILP_WORK / program.size))
    log.info("order periods: cost %.10g", search.cost * model.cost_unit)
    is_papers_rc = not settings.is_adjustable and chain.cost_bound == "paper"
    proven = search.is_done and (window == model.full or is_papers_rc)
    return Choice(search.best[: len(chain.lanes)], window, proven, program.is_out_of_time)


def _window(model: Model) -> Window:
    """A lane that orders seldom cannot make up for a surprise soon, so the tail is open."""
    first = widening.first_window(model)
    if model.settings.exact:
        return model.full
    if first.tail == "closed" and first.periods < model.chain.horizon:
        first = replace(first, tail="open")
    return replace(first, own_ends=None)


class _Search:
    def __init__(self, program: PeriodProgram) -> None:
        self.program, self.allowed = program, program.fixed > 0
        self.best, self.cost, self.bound = self.allowed, math.inf, -math.inf
        self._tried: set[bytes] = set()

    @property
    def is_done(self) -> bool:
        return self.cost - self.bound <= 10 * GAP * (abs(self.cost) + 1) < math.inf

    @property
    def _must_stop(self) -> bool:
        return self.program.work > _SEARCH_WORK or self.program.is_out_of_time

    def tries(self, periods: Mask) -> bool:
        """Keep these periods if they are better, and say whether they are."""
        periods = periods & self.allowed
        if periods.tobytes() in self._tried:
            return False
        self._tried.add(periods.tobytes())
        below = self.cost - GAP * abs(self.cost) if self.cost < math.inf else math.inf
        if is_better := (cost := self.program.cost(periods, below)) < below:
            self.best, self.cost = periods, cost
            log.debug("order periods: %d orders, %.10g", periods.sum(), cost)
        return is_better

    def start(self) -> None:
        """Uncertainty calls for more orders than a known path does, as lower fixed costs would."""
        program, untried = self.program, self.allowed
        for share in 0.5 ** np.arange(5):
            known = for_highest_demand(program, share * program.fixed)
            periods, bound = best_for_known_path(known)
            program.is_out_of_time |= known.is_out_of_time
            if program.is_known:
                self.bound = max(self.bound, bound)
            if periods is None:
                break
            untried, is_better = periods & self.allowed, self.tries(periods)
            is_found = self.cost < math.inf
            if self._must_stop or (is_found and (program.is_known or not is_better)):
                break
        if self.cost == math.inf and program.is_out_of_time:
            self.best = untried
        elif self.cost == math.inf:
            self.tries(self.allowed)

    def branch(self, nodes: int | None) -> None:
        """The MILP's periods are judged by the LP, so that its tolerances prove nothing wrong."""
        found = self.program.solve(self.best, nodes)
        self.bound = max(self.bound, found.bound)
        if found.periods is not None:
            self.tries(found.periods)

    def improve(self) -> None:
        """Take each move that helps, until none does or the work is spent."""
        before = math.inf
        while self.cost < before:
            before = self.cost
            for periods in self._neighbours():
                if self._must_stop:
                    return
                self.tries(periods)

    def _neighbours(self) -> Iterator[Mask]:
        """Change one lane, or all lanes' orders that reach the customer at the same time."""
        chain, lanes = self.program.chain, np.flatnonzero(self.allowed.any(axis=1)).tolist()
        lead = np.nan_to_num(time_to_customer(chain, lane_lead_times(chain)), posinf=0).astype(int)
        groups = [lanes] * (len(lanes) > 1) + [[lane] for lane in lanes]
        moments = range(chain.horizon + lead.max())
        for move, group, moment in itertools.product(_MOVES, groups, moments):
            periods = self.best.copy()
            for lane in group:
                if 0 <= (period := moment - lead[lane]) < chain.horizon:
                    move(periods[lane, period:])
            yield periods


def _drop(periods: Mask) -> None:
    periods[0] = False


def _add(periods: Mask) -> None:
    periods[0] = True


def _swap(periods: Mask) -> None:
    periods[:2] = periods[:2][::-1]


def _advance_all(periods: Mask) -> None:
    if periods[1:2].any():
        periods[:] = np.append(periods[1:], False)


def _delay_all(periods: Mask) -> None:
    if periods[0]:
        periods[:] = np.append(False, periods[:-1])


# Each changes one lane's periods from some period on.
_MOVES = _drop, _swap, _advance_all, _delay_all, _add
