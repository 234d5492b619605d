"""One measurement a process: python cases.py CASE [ARGUMENT ...] prints seconds and a value.

Imports are done before the clock starts, for every tool alike. Those of private modules stand
inside their case, so that the other cases also run against a release.
"""

import json
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from chains import chain_named

import robustock

Work = Callable[[], float]


def solved(name: str, *words: str) -> Work:
    """The guarantee. Words: a number for alpha, `refined`, `full` for the full LP, `simplex`."""
    import cvxpy  # noqa: F401

    chain, solve, refine = chain_named(name), robustock.solve, "refined" in words
    alpha = next((float(word) for word in words if word[0].isdigit()), None)
    solver = {"window": chain.horizon} if "full" in words else {}
    solver |= {"algorithm": "dual_simplex"} if "simplex" in words else {}

    def work() -> float:
        policy = solve(chain, "grc" if alpha else "aarc", alpha=alpha, refine=refine, solver=solver)
        assert policy.refined == refine, policy.message
        assert policy.proven_optimal or name.startswith("shops")
        return policy.guaranteed_cost

    return work


def base_stock(name: str) -> Work:
    """The value is the sum of the orders on the centre path."""
    import scipy.optimize  # noqa: F401

    chain, solve = chain_named(name), robustock.solve
    return lambda: np.sum(list(robustock.nominal_orders(solve(chain, "base_stock")).values()))


def rsome(name: str, alpha: str | None = None) -> Work:
    """A seasonal chain in whole arrays, with stock as an expression, by HiGHS."""
    from rsome import ro

    from robustock.chain.uncertainty import Uncertainty

    chain = chain_named(name)
    n, count, uncertainty = chain.horizon, len(chain.nodes), Uncertainty(chain)

    def rule(model: ro.Model, shares: object) -> object:
        if alpha is None:
            affine = model.ldr((count, n))
            for period in range(n):
                affine[:, period].adapt(shares[: count + period])
            return affine
        # Alpha bounds a rule's coefficients, so they are written out as variables.
        is_seen = np.tile(np.tri(n, uncertainty.size, count - 1), (count, 1))
        slopes, sizes = model.dvar(is_seen.shape), model.dvar(is_seen.shape)
        model.st(slopes <= sizes, -slopes <= sizes, sizes * (1 - is_seen) == 0)
        model.st(sizes.sum(axis=0) <= float(alpha) * uncertainty.radius)
        return (model.dvar(count * n) + (slopes * is_seen) @ shares).reshape((count, n))

    def work() -> float:
        model = ro.Model()
        shares = model.rvar(uncertainty.size)
        orders, bounds = rule(model, shares), rule(model, shares)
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

    from robustock.chain import dynamics
    from robustock.chain.uncertainty import Uncertainty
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
    from robustock.study.plan import Instance
    from robustock.study.planning.file import load_study

    plan = load_study([Path(study)])

    def costs(instance: Instance) -> Iterator[float]:
        chain = plan.chain(instance.own_chain)
        policies = [
            find_policy(plan.chain(each.chain), parse_settings(each.settings))
            for each in instance.variants
        ]
        for task in (scenario.utopian for scenario in instance.scenarios):
            draws, planner = (task.distribution, task.runs, task.seed), UtopianPlanner(chain)
            best = np.concatenate([planner.costs(chunk) for chunk in realizations(chain, *draws)])
            for policy in (policy for policy in policies if policy.rule):
                result = evaluate(policy, realizations(policy.chain, *draws), best)
                yield result.summary["mean_cost"]

    return lambda: np.mean([cost for instance in plan.instances for cost in costs(instance)])


def sales_files(folder: str) -> Work:
    """Writes three million sales of 500 items in 20 shops over two years, in three forms."""
    import polars as pl

    stream, count = np.random.default_rng(0), 3_000_000
    minutes = np.sort(stream.integers(0, 728 * 24 * 60, count))
    sales = pl.DataFrame(
        {
            "receipt": np.arange(count) + 10_000_000,
            "date": (np.datetime64("2023-01-02T00:00") + minutes).astype("M8[ms]"),
            "store": stream.integers(20, size=count),
            "item": stream.integers(500, size=count),
            "quantity": 1 + stream.poisson(2, count),
            "price": stream.integers(100, 2000, count) / 100,
        }
    ).with_columns(store=pl.format("Süd {}", "store"), item=pl.format("SKU-{}", "item"))

    def work() -> float:
        sales.write_parquet(Path(folder, "till.parquet"))
        sales.write_csv(Path(folder, "till.csv"), datetime_format="%Y-%m-%d %H:%M")
        daily = sales.select(pl.col("date").dt.date(), "store", "item", "quantity")
        daily.write_csv(Path(folder, "daily.csv"))
        return sales["quantity"].sum()

    return work


def sales(file: str) -> Work:
    """The value changes if a sale moves to another week or series."""
    read = robustock.read_history

    def work() -> float:
        series = read(file, by_item=True, period="week").series
        demands = np.concatenate([series[name] for name in sorted(series)])
        return zlib.crc32(demands.tobytes())

    return work


if __name__ == "__main__":
    work = globals()[sys.argv[1]](*sys.argv[2:])
    start = time.perf_counter()
    value = work()
    print(json.dumps({"seconds": time.perf_counter() - start, "value": float(value)}))
