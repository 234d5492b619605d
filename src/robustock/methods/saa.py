"""Sample average approximation finds the affine rule with the least mean cost on training runs.

One LP covers all runs, with a slope on each value that an order has seen. The orders keep their
limits in those runs, and are cut in others. Broken stock limits and the shortage modes are treated
as in `mpc.py`.
"""

import math

from robustock.chain.linear import LINEAR_TERMS, VOIDING_TERMS
from robustock.chain.network import Chain
from robustock.chain.shortage import planned_chain
from robustock.methods.method import Method
from robustock.methods.training import PENALTY, TrainedSettings, training_draws
from robustock.optimize.conic import conic_answers
from robustock.optimize.sample_average import SampleAverage
from robustock.policies.affine import AffineRule
from robustock.policies.policy import Policy
from robustock.policies.table import StoredRule


def _find(chain: Chain, settings: TrainedSettings) -> Policy:
    planned, draws = planned_chain(chain, settings.shortage), training_draws(chain, settings)
    problem = SampleAverage(planned, draws, PENALTY)
    for outcome in conic_answers(problem.program, problem.cost, "CLARABEL", math.inf):
        if outcome.x is not None:
            rule = AffineRule(problem.coefficients(outcome.x), None)
            if settings.shortage == "lost_sales":
                rule = rule.with_lost_sales(len(chain.lanes))
            return Policy(chain, settings, "optimal", rule=rule)
    return Policy(chain, settings, "failed", message=f"the solver stopped: {outcome.solver_status}")


METHODS = [
    Method(
        name="saa",
        title="SAA",
        description="Sample average approximation: orders react linearly to the demand seen so "
        "far, with the least mean cost on training runs and no guarantee.",
        rank=34,
        find=_find,
        read_rule=StoredRule.affine,
        settings=TrainedSettings,
        size=lambda chain, settings: settings.training_runs * chain.horizon * len(chain.nodes) // 3,
        terms=LINEAR_TERMS,
        ignores=("fixed_cost", *VOIDING_TERMS),
        trains_on="normal_range",
    )
]
