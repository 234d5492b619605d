"""The work behind the rules that solve and simulate."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from robustock.chain.file import load_chain
from robustock.files.storage import read_parquet, write_parquet
from robustock.policies.file import load_policy, save_policy
from robustock.policies.settings import Settings
from robustock.simulation.metrics import evaluate
from robustock.simulation.sampling import realizations
from robustock.study.plan import Plan


def solve(plan: Plan, name: str) -> None:
    """An infeasible variant is a result like any other, so that nothing retries it."""
    from robustock.optimize.solve import solve_robust

    entry = plan.policies[name]
    policy = solve_robust(
        load_chain(plan.chains[entry["chain"]]), Settings.parse(entry["settings"])
    )
    save_policy(replace(policy, labels=entry["labels"]), plan.policy_file(name))
    print(name, policy.status, policy.guaranteed_cost, policy.solver, policy.message or "")


def utopian(plan: Plan, name: str) -> None:
    from robustock.optimize.utopian import UtopianPlanner

    entry = plan.utopians[name]
    chain = load_chain(plan.chains[entry["chain"]])
    planner = UtopianPlanner(chain)
    costs = np.concatenate(
        [planner.costs(draws) for draws in realizations(chain, **entry["draws"])]
    )
    write_parquet(Path(plan.utopian_file(name)), pa.table({"cost": costs}), "utopian")


def simulate(plan: Plan, name: str, scenario: str) -> None:
    policy = load_policy(plan.policy_file(name))
    output = Path(plan.simulation_file(name, scenario))
    if policy.rule is None:
        write_parquet(output, pa.table({"cost": np.zeros(0)}), "simulation", summary=policy.facts())
        return
    shared = plan.scenarios[scenario]["utopian"]
    best = read_parquet(Path(plan.utopian_file(shared)), "utopian")[0]["cost"].to_numpy()
    result = evaluate(policy, realizations(policy.chain, **plan.utopians[shared]["draws"]), best)
    write_parquet(
        output,
        pa.table({"cost": result.costs}),
        "simulation",
        summary=result.summary,
        nodes=result.nodes,
        ratio_quantiles=result.ratio_quantiles,
        bands=result.bands,
    )
