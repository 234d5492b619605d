"""A chain with its settings, in the units that the solvers see."""

import math
import time
from collections.abc import Iterator

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.chain.shortage import planned_chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import at
from robustock.optimize.conic import Face, conic_answers
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.highs import Outcome, minimize_linear
from robustock.optimize.program import Linear, Program
from robustock.optimize.support import Spans, Window
from robustock.policies.alpha import COST_FAMILIES, alpha_bounds
from robustock.policies.settings import Settings


class Model:
    def __init__(self, chain: Chain, settings: Settings) -> None:
        chain = planned_chain(chain, settings.shortage)
        self.chain, self.settings = chain, settings
        self.deadline = time.monotonic() + (settings.time_limit or math.inf)
        self.uncertainty = Uncertainty(chain.normalized())
        self.cost_unit = chain.quantity_unit * chain.cost_unit
        self.full = Window(chain.horizon)
        with at("alpha"):
            self.alpha = alpha_bounds(settings.alpha, self.uncertainty)
        for family in COST_FAMILIES & self.alpha.keys():
            self.alpha[family] = self.alpha[family] / chain.cost_unit

    def spans(self, window: Window, *, closed: bool = True) -> Spans:
        return Spans(self.uncertainty, self.settings, set(self.alpha), window, closed=closed)

    def counterpart(self, window: Window, *, free_alpha: bool = False) -> Counterpart:
        support = self.spans(window).support()
        return Counterpart(self.uncertainty, support, self.alpha, free_alpha=free_alpha)

    def relaxation(self, window: Window, path: Array) -> Counterpart:
        support = self.spans(window, closed=False).support()
        return Counterpart(self.uncertainty, support, self.alpha, pinned=path)

    def answers(
        self, program: Program, objective: Linear, face: Face | None = None
    ) -> Iterator[Outcome]:
        """The minimum through cvxpy, and the same with other tolerances while the caller asks."""
        solver = self.settings.cone_solver if program.cones else self.settings.lp_solver
        return conic_answers(program, objective, solver or "CLARABEL", self.deadline, face)

    def minimize(self, program: Program, objective: Linear, *, loose: bool = False) -> Outcome:
        """`loose` says that few rows tie the uncertain values together."""
        algorithm = self.settings.algorithm
        if algorithm == "auto":
            # The simplex method is fastest along a serial chain, but can crawl where demands meet.
            is_wide = len(self.chain.demands) > 1 and program.columns > 20_000 and not loose
            algorithm = "interior_point" if is_wide else "dual_simplex"
        if not program.cones and self.settings.lp_solver is None:
            return minimize_linear(program, objective, algorithm, self.deadline)
        for outcome in self.answers(program, objective):
            if outcome.status != "failed":
                break
        return outcome
