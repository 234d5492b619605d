"""This module finds which policy to pick for each distribution, and how sure that is.

The pick for a ceiling has the least mean cost plus mean ceiling, weighted by `ceiling_weight`, of
the policies with a finite ceiling on every run. A gap of under 0.01% between the cheapest two is a
tie. No policy is named the safest for a distribution with under half of its runs in the range. If
no policy meets the fill-rate targets, the picks come from those within half a point of the closest.
"""

import math
from collections.abc import Callable

import polars as pl
from scipy.special import stdtrit

from robustock.arrays import Array
from robustock.backtest.scores import serves_best
from robustock.methods.registry import method_named, names_of
from robustock.simulation.metrics import mean_and_error
from robustock.study.tables.results import Row

RunCosts = Callable[[Row], Array]

# Breaking a stock limit costs nothing in the model, so it must not be a way to win.
MOST_VIOLATIONS = 0.05
# The refinement is solved to about this share of the cost.
SOLVER_PRECISION = 1e-4
_OF_THE_SAFEST = (
    "policy",
    "policy_id",
    "mean_cost",
    "guaranteed_cost",
    "common_worst_cost",
    "common_worst_proven",
)
_OF_THE_PROMISE = (
    "policy",
    "policy_id",
    "mean_cost",
    "mean_ceiling",
    "guaranteed_cost",
    "highest_price",
    "range_description",
    "stock_violation_share",
)


def compare(first: Row, second: Row, run_costs: RunCosts) -> Row:
    """Return how much more the second policy costs than the first on the same runs, with a 95%
    margin.
    """
    differences = run_costs(second) - run_costs(first)
    gap, error = mean_and_error(differences)
    assert gap is not None
    margin = None if error is None else float(stdtrit(differences.size - 1, 0.975)) * error
    if abs(gap) <= SOLVER_PRECISION * abs(first["mean_cost"]):
        verdict, gap, margin = "a tie", 0.0, None
    elif margin is None:
        verdict = "one run only"
    else:
        verdict = "within the noise" if abs(gap) <= margin else "beyond the noise"
    return {"gap": gap, "gap_margin": margin, "verdict": verdict}


def _equals(cost: float, least: float) -> bool:
    """Say whether a cost is the least but for rounding. With salvage, both may be negative."""
    return cost <= least + 1e-6 * abs(least)


def _safest(ranked: list[Row]) -> Row:
    """Return the first policy with the lowest worst cost.

    A search may have missed a path, so a proof wins.
    """
    rows = [row for row in ranked if row["common_worst_proven"]] or ranked
    if rows[0]["common_worst_cost"] is None:  # no path was searched
        return {}
    least = min(row["common_worst_cost"] for row in rows)
    return next(row for row in rows if _equals(row["common_worst_cost"], least))


def _best_promise(ranked: list[Row], weight: float) -> Row:
    """Of those with a ceiling on every run, return the best by the measure of the range `auto`."""
    rows = [row for row in ranked if row["mean_ceiling"] not in (None, math.inf)]
    return min(
        rows,
        key=lambda row: (1 - weight) * row["mean_cost"] + weight * row["mean_ceiling"],
        default={},
    )


def find_picks(summary: pl.DataFrame, run_costs: RunCosts, ceiling_weight: float) -> list[Row]:
    findings = []
    for _, rows in summary.drop_nulls("mean_cost").group_by("scenario_id", maintain_order=True):
        keeping = rows.filter(pl.col("stock_violation_share") <= MOST_VIOLATIONS)
        serving = (keeping if len(keeping) else rows).filter(serves_best("fill_rate_gap"))
        ranked = serving.sort("mean_cost", maintain_order=True).to_dicts()
        # Of policies that differ only by rounding, the safest.
        equal = [row for row in ranked if _equals(row["mean_cost"], ranked[0]["mean_cost"])]
        pick, safe = _safest(equal) or equal[0], _safest(ranked)
        ranked = [pick, *(row for row in ranked if row is not pick)]
        finding = pick | dict.fromkeys(("runner_up", "gap", "gap_margin", "verdict"))
        if len(ranked) > 1:
            finding |= {"runner_up": ranked[1]["policy"], **compare(pick, ranked[1], run_costs)}
        finding |= {f"safe_{key}": safe.get(key) for key in _OF_THE_SAFEST}
        price = compare(pick, safe, run_costs) if safe else {}
        finding |= {f"safe_{key}": price.get(key) for key in ("gap", "gap_margin", "verdict")}
        finding["passed_over"] = int((rows["mean_cost"] < equal[0]["mean_cost"]).sum())
        promise = _best_promise(ranked, ceiling_weight)
        findings.append(finding | {f"promise_{key}": promise.get(key) for key in _OF_THE_PROMISE})
    return findings


def alpha_against_aarc(summary: pl.DataFrame, run_costs: RunCosts) -> list[Row]:
    """Find out whether the best alpha beats AARC on average, with refinement and without it."""
    if summary["refine"].all():
        return []
    rows, answers = summary.drop_nulls(["mean_cost", "refine"]).filter(slack=0), []
    if rows["refine"].n_unique() < 2:
        return []
    bounded = names_of("takes_alpha")
    unbounded = [method_named(name).compared_with for name in bounded]
    for _, group in rows.group_by(
        "refine", "normal_range", "uncertainty", "scenario_id", maintain_order=True
    ):
        aarcs = group.filter(pl.col("method").is_in(unbounded))
        grcs = group.filter(pl.col("method").is_in(bounded)).sort("mean_cost")
        if len(aarcs) and len(grcs):
            aarc, grc = aarcs.row(0, named=True), grcs.row(0, named=True)
            answer = grc | {"aarc_cost": aarc["mean_cost"]} | compare(aarc, grc, run_costs)
            answer["alpha_wins"] = answer["gap"] < 0 and answer["verdict"] == "beyond the noise"
            answers.append(answer)
    return answers
