from dataclasses import replace
from functools import lru_cache

import numpy as np

from robustock.chain.uncertainty import Uncertainty
from robustock.methods.policy_file import load_policy
from robustock.optimize.utopian import UtopianPlanner
from robustock.simulation.metrics import evaluate
from robustock.simulation.sampling import realizations
from robustock.study.jobs.own_rules import RuleFailed, playable
from robustock.study.plan import Plan
from robustock.study.planning.wording import describe_range
from robustock.study.tasks import Pairing, Utopian


def utopian(plan: Plan, utopians: list[Utopian]) -> None:
    for task in utopians:
        uncertainty = Uncertainty(chain := plan.chain(task.chain))
        # A planner of its own, so that no rounding depends on what else is in the batch.
        planner = UtopianPlanner(chain, task.shortage)
        costs, inside = [], 0
        for draws in realizations(chain, task.distribution, task.runs, task.seed):
            costs.append(planner.costs(draws))
            inside += uncertainty.contains(uncertainty.deviations(draws)).sum()
        plan.write(task, {"cost": np.concatenate(costs)}, own_range_share=inside / task.runs)


def simulate(plan: Plan, pairings: list[Pairing]) -> None:
    load = lru_cache(1)(load_policy)  # a policy's pairings follow each other
    for pairing in pairings:
        policy, scenario = load(plan.file(pairing.variant)), pairing.scenario
        if policy.rule is None:
            plan.write(pairing, {"cost": np.zeros(0)}, summary=policy.facts())
            continue
        runs = scenario.utopian
        best = plan.read(runs).table["cost"].to_numpy()
        chunks = realizations(policy.chain, runs.distribution, runs.runs, runs.seed)
        try:
            policy = playable(plan, pairing.variant, policy)
            result = evaluate(
                policy, chunks, best, by_node=scenario.by_node, shortage=scenario.shortage
            )
        except RuleFailed as error:
            failed = replace(policy, status="failed", message=str(error))
            plan.write(pairing, {"cost": np.zeros(0)}, summary=failed.facts())
            continue
        ceilings = np.full(runs.runs, np.nan) if result.ceilings is None else result.ceilings
        columns = {"cost": result.costs, "distance": result.distances, "ceiling": ceilings}
        if result.node_costs is not None:
            by_node = zip(policy.chain.names, result.node_costs, strict=True)
            columns |= {f"cost of {node}": costs for node, costs in by_node}
        details = {key: getattr(result, key) for key in ("nodes", "ratio_quantiles", "bands")}
        summary = result.summary | {"range_description": describe_range(policy.chain)}
        plan.write(pairing, columns, summary=summary, **details)
