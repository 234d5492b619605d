"""The work behind the rules that explain a guarantee."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pyarrow as pa

from robustock.chain.file import parse_chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import SolverError
from robustock.files.storage import read_parquet, write_parquet
from robustock.operate.worst_case import worst_case as find_worst_case
from robustock.operate.worst_case import worst_path_points
from robustock.optimize.lower_bound import find_lower_bound
from robustock.policies.file import load_policy
from robustock.study.plan import Plan
from robustock.study.results import Results, Row

_MOST_PATHS_DRAWN = 6


def worst_case(plan: Plan, name: str) -> None:
    entry = plan.worst_cases[name]
    policy = load_policy(plan.policy_file(entry["policy"]))
    deviations, found, points = Uncertainty(policy.chain).radius, None, []
    if policy.rule is not None:
        try:
            worst = find_worst_case(policy, time_limit=entry["time_limit"])
            deviations, points = worst.deviations, worst_path_points(policy.chain, worst)
            found = {
                "worst_status": worst.status,
                "exact_worst_cost": worst.worst_cost,
                "worst_bound": worst.bound,
            }
        except SolverError as error:
            found = {"worst_status": str(error)}
    table = pa.table({"deviation": deviations})
    write_parquet(
        Path(plan.work_file("worst_cases", name)), table, "worst case", found=found, points=points
    )


def lower_bound(plan: Plan, name: str) -> None:
    entry = plan.lower_bounds[name]
    seed = read_parquet(Path(plan.work_file("worst_cases", entry["seed"])), "worst case")[0]
    chain, seeds = parse_chain(plan.chains[entry["chain"]]), [np.array(seed["deviation"])]
    bound = find_lower_bound(chain, seeds, entry["paths"], entry["time_limit"])
    write_parquet(
        Path(plan.work_file("lower_bounds", name)),
        pa.Table.from_pylist([asdict(bound)]),
        "lower bound",
    )


def gather_explanations(results: Results) -> tuple[dict[str, Row], list[Row]]:
    """By policy, what is known of its guarantee; and the worst paths of the safest policies."""
    plan, points = results.plan, {}
    columns = (
        "worst_status",
        "exact_worst_cost",
        "worst_bound",
        "lower_bound",
        "tree_paths",
        "tree_exact",
    )
    facts: dict[str, Row] = {}

    def note(policy: str, found: Row) -> None:
        facts.setdefault(policy, dict.fromkeys(columns) | {"policy_id": policy}).update(found)

    for name, entry in plan.worst_cases.items():
        stored = read_parquet(Path(plan.work_file("worst_cases", name)), "worst case")[1]
        if stored["found"]:
            note(entry["policy"], stored["found"])
        if stored["points"]:
            points[entry["policy"]] = stored["points"]
    for name, entry in plan.lower_bounds.items():
        (tree,) = read_parquet(Path(plan.work_file("lower_bounds", name)), "lower bound")[
            0
        ].to_pylist()
        for policy, about in plan.policies.items():
            if about["chain"] == entry["chain"] and tree["paths"]:
                note(
                    policy,
                    {
                        "lower_bound": tree["cost"],
                        "tree_paths": tree["paths"],
                        "tree_exact": tree["exact"],
                    },
                )

    def prominence(policy: str) -> tuple[bool, bool, int]:
        about = plan.policies[policy]
        return about["baseline"], about["settings"]["method"] == "aarc", about["rank"]

    drawn = sorted(points, key=prominence, reverse=True)[:_MOST_PATHS_DRAWN]
    return facts, [
        results.policy_keys(policy) | point for policy in drawn for point in points[policy]
    ]
