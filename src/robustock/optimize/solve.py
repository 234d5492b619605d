"""Solve a chain twice, for the guarantee and for the average, and check the result."""

from dataclasses import replace

from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.calibration import smallest_alpha
from robustock.optimize.conic import conic_answers
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.extraction import extract_rule
from robustock.optimize.highs import Outcome, limits_in_conflict
from robustock.optimize.model import Model
from robustock.optimize.program import add, constant
from robustock.optimize.refinement import expected_cost_bound, optimal_face
from robustock.policies.alpha import asked_guarantee
from robustock.policies.certificate import find_faults
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings


def solve_robust(chain: Chain, settings: Settings) -> Policy:
    if (wanted := asked_guarantee(settings.alpha)) is not None:
        return _fitted(chain, settings, wanted)
    model = Model(chain, settings)
    counterpart = model.counterpart()
    program = counterpart.program
    first = model.minimize(program, counterpart.guarantee)
    policy = Policy(chain, settings, first.status, solver={"guarantee": first.solver_status})
    if first.status == "infeasible":
        return replace(policy, message=_conflict_message(limits_in_conflict(program)))
    if first.x is None:
        return replace(policy, message=f"the solver stopped: {first.solver_status}")

    best = max(float(program.value(counterpart.guarantee, first.x)[0]), 0.0)
    message = None
    if settings.refine:
        allowed = best * (1 + settings.slack)
        face = optimal_face(program, first, keep_optimum=not settings.slack)
        if not face.holds_optimum:
            program.require_nonneg(add(constant(allowed * (1 + 1e-7)), -counterpart.guarantee))
        for second in conic_answers(program, expected_cost_bound(counterpart), face):
            refined = _checked(policy, counterpart, second, allowed)
            if refined.rule is not None:
                solver = policy.solver | {"refinement": second.solver_status}
                return replace(refined, refined=True, solver=solver)
            message = f"not refined: {refined.message}"
    policy = _checked(policy, counterpart, first, best)
    return replace(policy, message=policy.message or message)


def _fitted(chain: Chain, settings: Settings, guarantee: float) -> Policy:
    alpha = smallest_alpha(chain, settings, guarantee)
    if alpha is None:
        message = f"no alpha gives a guarantee as low as {guarantee:,.10g}"
        return Policy(chain, settings, "infeasible", message=message)
    policy = solve_robust(chain, settings.model_copy(update={"alpha": alpha}))
    return replace(policy, alpha_fitted=True)


def _checked(policy: Policy, counterpart: Counterpart, outcome: Outcome, promise: float) -> Policy:
    if outcome.x is None:
        message = f"the solver stopped: {outcome.solver_status}"
        return replace(policy, status="failed", message=message)
    chain = policy.chain
    guarantee = float(f"{promise * chain.quantity_unit * chain.cost_unit:.11g}")
    for noise in (1e-6, 1e-8, 1e-11):
        rule = extract_rule(counterpart, outcome.x, Uncertainty(chain), noise)
        faults = find_faults(chain, rule, guarantee, policy.settings.alpha)
        if not faults:
            return replace(policy, rule=rule, guaranteed_cost=guarantee)
    message = f"the solver's answer did not pass the check: {'; '.join(faults[:3])}"
    return replace(policy, status="failed", message=message)


def _conflict_message(limits: list[str]) -> str:
    if len(limits) == 1:
        return f"no rule can keep {limits[0]} over the whole normal range"
    return f"these limits conflict over the normal range: {'; '.join(limits)}"
