from functools import lru_cache

from robustock.errors import SolverError
from robustock.methods.policy_file import load_policy
from robustock.operate.stress import proven_ceiling, search_worst_path
from robustock.policies.certificate import TOLERANCE
from robustock.study.jobs.own_rules import RuleFailed, playable
from robustock.study.plan import Plan
from robustock.study.tasks import Stress


def stress(plan: Plan, stresses: list[Stress]) -> None:
    """A proven policy is searched too, which checks the proof and shows how loose it is."""
    parsed = lru_cache(1)(plan.chain)
    for task in stresses:
        chain, policy = parsed(task.chain), load_policy(plan.file(task.variant))
        if policy.rule is None or chain.random_lanes:
            plan.write(task, {"deviation": []}, worst={})
            continue
        try:
            policy = playable(plan, task.variant, policy)
            found, deviations = search_worst_path(policy, chain, task.shortage)
        except RuleFailed as error:
            plan.write(task, {"deviation": []}, worst={}, failure=str(error))
            continue
        proven = proven_ceiling(policy, chain, task.shortage)
        unit = chain.quantity_unit * chain.cost_unit
        if proven is not None and found > proven + 10 * TOLERANCE * (abs(proven) + unit):
            raise SolverError(
                f"{task.variant.title()} guarantees {proven:g}, but can cost {found:g}"
            )
        worst = {
            "common_worst_cost": found if proven is None else proven,
            "common_worst_proven": proven is not None,
            "common_worst_found": found,
        }
        plan.write(task, {"deviation": deviations}, worst=worst)
