"""The work behind the rules that solve and simulate."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pyarrow as pa

from robustock.chain.file import parse_chain
from robustock.errors import InputError, RobustockError, SolverError
from robustock.files.storage import read_parquet, write_parquet
from robustock.methods import find_policy
from robustock.policies.file import load_policy, save_policy
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.simulation.metrics import evaluate
from robustock.simulation.sampling import realizations
from robustock.study.isolation import WorkFailed, isolated
from robustock.study.plan import Plan


@contextmanager
def _timed(what: str) -> Iterator[None]:
    """For the log: the processor time of the work itself, child processes included."""
    start = sum(os.times()[:4])
    yield
    print(f"{what}: {sum(os.times()[:4]) - start:.2f} CPU seconds", flush=True)


def calibrate(plan: Plan, name: str) -> None:
    from robustock.optimize.calibration import alpha_ladder

    entry = plan.ladders[name]
    chain, settings = parse_chain(plan.chains[entry["chain"]]), Settings.parse(entry["settings"])
    try:
        alphas, message = alpha_ladder(chain, settings, entry["steps"]), None
    except RobustockError as error:
        alphas, message = [], str(error)
    table = pa.table({"alpha": np.array(alphas)})
    write_parquet(Path(plan.work_file("ladders", name)), table, "ladder", message=message)


def solve(plan: Plan, name: str, last_attempt: str = "1") -> None:
    """A variant without a policy is a result like any other, so the sweep goes on."""
    if _restored(plan, name):
        return
    entry = plan.policies[name]
    chain, choices = parse_chain(plan.chains[entry["chain"]]), entry["settings"]
    problem = None
    if entry["ladder"]:
        alphas, about = read_parquet(Path(plan.work_file("ladders", entry["ladder"])), "ladder")
        problem = about["message"]
        choices = choices | {"alpha": "inf" if problem else alphas["alpha"][entry["step"]].as_py()}
    settings = Settings.parse(choices)

    def work() -> Policy:
        if problem:
            raise SolverError(problem)
        return find_policy(chain, settings)

    def store(policy: Policy) -> None:
        save_policy(replace(policy, labels=entry["labels"]), plan.policy_file(name))
        print(
            name,
            policy.status,
            policy.guaranteed_cost,
            policy.solver,
            policy.message or "",
            flush=True,
        )

    try:
        with _timed(name):
            policy = isolated(work)
        store(policy)
    except WorkFailed as failure:
        if failure.killed and not int(last_attempt):
            raise
        message = f"{failure}; delete its file in policies/ to try again"
        store(Policy(chain, settings, "failed", message=message))


def _restored(plan: Plan, name: str) -> bool:
    """A variant that an earlier version of the study has solved is taken back, not solved again."""
    earlier = Path(plan.path("superseded", f"{name}.parquet"))
    try:
        if load_policy(earlier).status not in ("optimal", "infeasible"):
            return False
    except InputError:
        return False
    Path(plan.path("policies")).mkdir(exist_ok=True)
    earlier.replace(plan.policy_file(name))
    Path(plan.policy_file(name)).touch()
    return True


def utopian(plan: Plan, name: str) -> None:
    from robustock.optimize.utopian import UtopianPlanner

    entry = plan.utopians[name]
    chain = parse_chain(plan.chains[entry["chain"]])
    planner = UtopianPlanner(chain)
    with _timed(name):
        chunks = realizations(chain, **entry["draws"])
        costs = np.concatenate([planner.costs(draws) for draws in chunks])
    write_parquet(Path(plan.work_file("utopians", name)), pa.table({"cost": costs}), "utopian")


def simulate(plan: Plan, name: str, scenario: str) -> None:
    policy = load_policy(plan.policy_file(name))
    output = Path(plan.simulation_file(name, scenario))
    if policy.rule is None:
        write_parquet(output, pa.table({"cost": np.zeros(0)}), "simulation", summary=policy.facts())
        return
    entry = plan.scenarios[scenario]
    shared = entry["utopian"]
    best = read_parquet(Path(plan.work_file("utopians", shared)), "utopian")[0]["cost"].to_numpy()
    chunks = realizations(policy.chain, **plan.utopians[shared]["draws"])
    with _timed(f"{name} in {scenario}"):
        result = evaluate(
            policy, chunks, best, by_node=entry["by_node"], shortage=entry["shortage"]
        )
    by_node = (
        [] if result.node_costs is None else zip(policy.chain.names, result.node_costs, strict=True)
    )
    write_parquet(
        output,
        pa.table({"cost": result.costs} | {f"cost of {node}": costs for node, costs in by_node}),
        "simulation",
        summary=result.summary,
        nodes=result.nodes,
        ratio_quantiles=result.ratio_quantiles,
        bands=result.bands,
    )


def preload(plan: Plan, name: str) -> None:
    """Import once what each solve's child process would otherwise import again."""
    settings = plan.policies[name]["settings"]
    import_module("pyarrow.parquet")
    import_module("robustock.optimize.solve")
    if settings.get("refine"):
        import_module("cvxpy")
