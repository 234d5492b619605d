"""This module defines a chain with its settings, in the units that the solvers see."""

import math
import time
from collections.abc import Iterator

from robustock.arrays import Array
from robustock.chain.linear import least_cost
from robustock.chain.network import Chain
from robustock.chain.shortage import planned_chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import at
from robustock.optimize.conic import Face, conic_answers
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.highs import Outcome, minimize_linear
from robustock.optimize.program import Label, Linear, Program, add, constant
from robustock.optimize.relaxation import Relaxation
from robustock.optimize.robust import RobustProgram
from robustock.optimize.support import Spans
from robustock.optimize.window import Window
from robustock.policies.alpha import COST_FAMILIES, alpha_bounds
from robustock.policies.settings import Settings


def raised(cost: float, share: float) -> float:
    """Return a cost that is higher by this share, also where salvage makes it negative."""
    return cost * (1 + share if cost >= 0 else 1 - share)


class Model:
    def __init__(
        self, chain: Chain, settings: Settings, fit_to: float | None = None, *, scaled: bool = True
    ) -> None:
        """With `fit_to`, the aim is the least factor on alpha that gives this guarantee.

        Without `scaled`, the programs are in the user's own units.
        """
        # Transit and salvage change the prices of only so many last periods.
        self.uneven_end = max(
            any(node.salvage_value for node in chain.nodes),
            *(chain.arrival_delay(k) * bool(k.transit_holding_cost.any()) for k in chain.lanes),
        )
        chain = planned_chain(chain, settings.shortage)
        self.chain, self.settings, self.fit_to = chain, settings, fit_to
        self.deadline = time.monotonic() + (settings.time_limit or math.inf)
        self.uncertainty = Uncertainty(chain.normalized() if scaled else chain)
        pieces, price = (chain.quantity_unit, chain.cost_unit) if scaled else (1.0, 1.0)
        self.cost_unit = pieces * price
        self.full = Window(chain.horizon)
        self.least = least_cost(chain) if fit_to is None else 0.0  # of the objective
        with at("alpha"):
            self.alpha = alpha_bounds(settings.alpha, self.uncertainty)
        for family in COST_FAMILIES & self.alpha.keys():
            self.alpha[family] = self.alpha[family] / price

    def spans(self, window: Window, *, arrive: bool = True) -> Spans:
        return Spans(self.uncertainty, self.settings, set(self.alpha), window, arrive=arrive)

    def counterpart(self, window: Window) -> Counterpart:
        return self._built(RobustProgram(self.uncertainty, self.spans(window).support()))

    def relaxation(self, window: Window, shares: Array) -> Counterpart:
        plain = Window(window.periods, upstream_only=window.upstream_only)
        return self._built(
            Relaxation(self.spans(plain, arrive=False), shares, pooled=window.tail != "closed")
        )

    def _built(self, program: RobustProgram) -> Counterpart:
        counterpart = Counterpart(program, self.alpha, free_alpha=self.fit_to is not None)
        if self.fit_to is not None and math.isfinite(self.fit_to):
            room = constant(raised(self.fit_to / self.cost_unit, 1e-10))
            program.require_nonneg(
                add(room, -counterpart.guarantee), Label("guarantee").of("asked")
            )
        return counterpart

    def objective(self, counterpart: Counterpart) -> Linear:
        return counterpart.guarantee if self.fit_to is None else counterpart.alpha_factor

    def answers(
        self, program: Program, objective: Linear, face: Face | None = None
    ) -> Iterator[Outcome]:
        """Yield the minimum, and the same with other tolerances while the caller asks."""
        solver = self.settings.cone_solver if program.cones else self.settings.lp_solver
        return conic_answers(program, objective, solver or "CLARABEL", self.deadline, face)

    def minimize(self, counterpart: Counterpart, window: Window) -> Outcome:
        program, objective = counterpart.program, self.objective(counterpart)
        algorithm: str = self.settings.algorithm
        if algorithm == "auto":
            algorithm = self.fastest(program, window)
        if not program.cones and self.settings.lp_solver is None:
            return minimize_linear(program, objective, algorithm, self.deadline)
        for outcome in self.answers(program, objective):
            if outcome.status != "failed":
                break
        return outcome

    def fastest(self, program: RobustProgram, window: Window) -> str:
        """Choose the simplex method, unless many slopes meet in the same rows, where it
        can crawl.
        """
        if isinstance(program, Relaxation):
            return "dual_simplex" if window.tail == "closed" else "value_only"
        if window.own_ends is not None or not self.settings.is_adjustable:
            return "dual_simplex"
        is_wide = len(self.chain.demands) > 1
        is_long = window == self.full and (bool(self.alpha) or self.chain.carryover_lasts)
        is_tangled = window.tail == "pooled" or (program.columns > 20_000 and (is_wide or is_long))
        return "interior_point" if is_tangled else "dual_simplex"
