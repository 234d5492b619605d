from dataclasses import asdict

import numpy as np

from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError, SolverError
from robustock.methods.policy_file import load_policy
from robustock.operate import worst_case as worst_cases
from robustock.optimize.lower_bound import LowerBound, find_lower_bound
from robustock.study.jobs.own_rules import RuleFailed, playable
from robustock.study.plan import Plan
from robustock.study.tasks import Search, Tree


def worst_case(plan: Plan, searches: list[Search]) -> None:
    for search in searches:
        policy = load_policy(plan.file(search.variant))
        deviations, found, points = Uncertainty(policy.chain).radius, None, []
        if policy.rule is not None:
            try:
                worst = worst_cases.worst_case(
                    playable(plan, search.variant, policy), time_limit=search.time_limit
                )
                deviations = worst.deviations
                points = worst_cases.worst_path_points(policy.chain, worst)
                found = {
                    "worst_status": worst.status,
                    "exact_worst_cost": worst.worst_cost,
                    "worst_bound": worst.bound,
                }
            except (InputError, SolverError, RuleFailed) as error:
                found = {"worst_status": str(error)}
        plan.write(search, {"deviation": deviations}, found=found, points=points)


def lower_bound(plan: Plan, trees: list[Tree]) -> None:
    for tree in trees:
        chain, seed = plan.ranged_chain(tree.seed.variant), plan.read(tree.seed).table["deviation"]
        try:
            bound = find_lower_bound(chain, [np.array(seed)], tree.paths, tree.seed.time_limit)
        except InputError:  # A bound without paths is not shown.
            bound = LowerBound(np.nan, 0, exact=False)
        plan.write(tree, {key: [value] for key, value in asdict(bound).items()})
