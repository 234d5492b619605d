"""One measurement a process: python cases.py CASE [ARGUMENT ...] prints seconds and a value.

Imports are done before the clock starts, for every tool alike.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import robustock
from robustock.chain import dynamics
from robustock.chain.uncertainty import Uncertainty

CHAINS = Path(__file__).parents[1] / "tests" / "reference" / "chains"
Work = Callable[[], float]


def chain_named(name: str) -> robustock.Chain:
    if name != "ten-shops":
        return robustock.load_chain(CHAINS / f"{name}.yaml")
    nodes = {
        "warehouse": {"lead_time": 2, "holding_cost": 0.5, "initial_stock": 250, "max_order": 120}
    }
    for shop in range(10):
        season = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(52) + 3 * shop) / 52)
        nodes[f"shop-{shop}"] = {
            "supplier": "warehouse",
            "lead_time": 1 + shop % 2,
            "initial_stock": {"low": 14, "high": 18},
            "demand": {"low": 5 * season, "high": 11 * season},
        }
    costs = {"order_cost": 1, "holding_cost": 2, "backlog_cost": 8}
    return robustock.load_chain({"horizon": 52, "defaults": costs, "nodes": nodes})


def guarantee(name: str, mode: str = "window") -> Work:
    chain, solve = chain_named(name), robustock.solve
    solver = {"window": chain.horizon} if mode == "full" else {}
    return lambda: solve(chain, refine=False, solver=solver).guaranteed_cost


def refined(name: str) -> Work:
    import cvxpy  # noqa: F401

    chain, solve = chain_named(name), robustock.solve

    def work() -> float:
        policy = solve(chain)
        assert policy.refined, policy.message
        return policy.guaranteed_cost

    return work


def rsome(name: str) -> Work:
    """The AARC of a seasonal chain in whole arrays, with stock as an expression, by HiGHS."""
    from rsome import ro

    chain = chain_named(name)
    n, count, uncertainty = chain.horizon, len(chain.nodes), Uncertainty(chain)

    def work() -> float:
        model = ro.Model()
        shares = model.rvar(uncertainty.size)
        orders, bounds = model.ldr((count, n)), model.ldr((count, n))
        for period in range(n):
            orders[:, period].adapt(shares[: count + period])
            bounds[:, period].adapt(shares[: count + period])
        values = uncertainty.centre + uncertainty.radius * shares
        c = chain.lane_values("order_cost")
        model.minmax((c * orders).sum() + bounds.sum(), shares >= -1, shares <= 1)
        model.st(orders >= 0)
        for index, (node, lane) in enumerate(zip(chain.nodes, chain.lanes, strict=True)):
            leaving = values[count:] if node.demand else orders[index + 1]
            stock = (
                np.tri(n, k=-lane.lead_time) @ orders[index] - np.tri(n) @ leaving + values[index]
            )
            model.st(
                bounds[index] >= node.holding_cost * stock,
                bounds[index] >= -node.backlog_cost * stock,
            )
        model.solve(display=False)
        return model.get()

    return work


def utopian(tool: str) -> Work:
    from scipy.optimize import linprog

    from robustock.optimize.known_path import KnownPathProgram
    from robustock.optimize.utopian import UtopianPlanner

    chain = chain_named("test-case")
    uncertainty = Uncertainty(chain)
    shares = np.random.default_rng(0).uniform(-1, 1, (uncertainty.size, 2000))
    draws = uncertainty.realize(shares * uncertainty.radius[:, None])

    def afresh() -> float:
        """The matrix is built once, so only the solves are fresh."""
        program, balances = KnownPathProgram(chain), len(chain.nodes) * chain.horizon
        flows = dynamics.outside_flow(chain, draws).reshape(balances, -1).T / chain.quantity_unit
        matrix = program.matrix[:balances]
        costs = [linprog(program.costs, A_eq=matrix, b_eq=flow).fun for flow in flows]
        return np.mean(costs) * program.cost_unit

    return afresh if tool == "linprog" else lambda: UtopianPlanner(chain).costs(draws).mean()


def runs(count: str) -> Work:
    policy = robustock.solve(chain_named("test-case"))
    return lambda: robustock.simulate(policy, replications=int(count)).summary["mean_cost"]


def guarded(name: str, count: str) -> Work:
    """Playing a stored guarded policy, with all that it prepares."""
    policy = robustock.solve(chain_named(name), "guarded", options={"training_runs": 100})
    policy = replace(policy, rule=replace(policy.rule))  # nothing of the solve is cached
    return lambda: robustock.simulate(policy, replications=int(count), utopian=False).costs.mean()


def worst_case() -> Work:
    policy, search = robustock.solve(chain_named("test-case")), robustock.worst_case
    return lambda: search(policy).worst_cost


def useful_work(study: str) -> Work:
    """A study's solves and simulations alone, in one process that has its imports behind it."""
    import cvxpy  # noqa: F401

    from robustock.methods.registry import find_policy, parse_settings
    from robustock.optimize.utopian import UtopianPlanner
    from robustock.simulation.metrics import evaluate
    from robustock.simulation.sampling import realizations
    from robustock.study.planning.file import load_study

    plan = load_study([Path(study)])

    def work() -> float:
        chain, costs = plan.chain(), []
        policies = [
            find_policy(plan.chain(each.chain), parse_settings(each.settings))
            for each in plan.variants
        ]
        for task in (scenario.utopian for scenario in plan.scenarios):
            draws, planner = (task.distribution, task.runs, task.seed), UtopianPlanner(chain)
            best = np.concatenate([planner.costs(chunk) for chunk in realizations(chain, *draws)])
            for policy in (policy for policy in policies if policy.rule):
                result = evaluate(policy, realizations(policy.chain, *draws), best)
                costs.append(result.summary["mean_cost"])
        return np.mean(costs)

    return work


if __name__ == "__main__":
    work = globals()[sys.argv[1]](*sys.argv[2:])
    start = time.perf_counter()
    value = work()
    print(json.dumps({"seconds": time.perf_counter() - start, "value": float(value)}))
