"""A chain with its settings, in the units that the solvers see."""

from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import at
from robustock.optimize.conic import conic_answers
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.highs import Outcome, minimize_linear
from robustock.optimize.program import Linear, Program
from robustock.optimize.support import find_support
from robustock.policies.alpha import COST_FAMILIES, alpha_bounds
from robustock.policies.settings import Settings


class Model:
    def __init__(self, chain: Chain, settings: Settings) -> None:
        self.chain, self.settings = chain, settings
        self.uncertainty = Uncertainty(chain.normalized())
        self.cost_unit = chain.quantity_unit * chain.cost_unit
        with at("alpha"):
            self.alpha = alpha_bounds(settings.alpha, self.uncertainty)
        for family in COST_FAMILIES & self.alpha.keys():
            self.alpha[family] = self.alpha[family] / chain.cost_unit

    def counterpart(self, *, free_alpha: bool = False) -> Counterpart:
        support = find_support(self.uncertainty, self.settings.method != "rc", set(self.alpha))
        return Counterpart(self.uncertainty, support, self.alpha, free_alpha=free_alpha)

    def minimize(self, program: Program, objective: Linear) -> Outcome:
        if not program.cones:
            return minimize_linear(program, objective, self.settings.algorithm)
        for outcome in conic_answers(program, objective):
            if outcome.status != "failed":
                break
        return outcome
