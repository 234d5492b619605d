"""This module computes the tables of a backtest, and the policy that it recommends."""

import numpy as np
import polars as pl

from robustock.backtest.scores import TRIAL_COLUMNS, score_settings
from robustock.methods.policy_file import load_policy, save_policy
from robustock.policies.policy import Policy
from robustock.report.tables import missed_in_backtest
from robustock.study.plan import Plan
from robustock.study.tables.findings import compare
from robustock.study.tables.results import Results, Row, frame, with_ceiling
from robustock.study.tasks import Variant


def backtest_tables(results: Results, summary: pl.DataFrame) -> dict[str, pl.DataFrame]:
    if not results.plan.backtest:
        return dict.fromkeys(("backtest", "backtest_origins", "backtest_duel"), frame([]))
    rows, settings = [], []
    for trial in results.plan.backtest.trials:
        keys = results.variant_keys(trial.variant)
        anew = f", planned anew {trial.lookahead} ahead" if trial.lookahead else ""
        keys |= {"setting": keys["policy"] + anew, "lookahead": trial.lookahead}
        settings.append(keys)
        outcomes = results.plan.read(trial).metadata["outcomes"]
        own = [
            keys | {"origin": origin.date, "early": origin.early} | outcomes[origin.name]
            for origin in trial.origins
        ]
        for is_early in (True, False):
            _add_fill_rate_gap([row for row in own if row["early"] == is_early])
        rows += own
    trials = pl.DataFrame([with_ceiling(row, "ceiling") for row in rows], schema=TRIAL_COLUMNS)
    solved = set(summary.drop_nulls("mean_cost")["policy_id"])
    unusable = [keys["setting"] for keys in settings if keys["policy_id"] not in solved]
    scores = score_settings(trials, unusable).join(
        frame(settings).drop("method"), on="setting", maintain_order="left"
    )
    chosen = scores.filter("chosen").drop_nulls("later_mean_cost").to_dicts()
    duel = []
    if len(chosen) == 2:
        later = trials.filter(~pl.col("early"))
        first, second = (row | {"mean_cost": row["later_mean_cost"]} for row in chosen)
        costs = {name: rows["cost"].to_numpy() for (name,), rows in later.group_by("setting")}
        duel.append(compare(first, second, lambda row: costs[row["setting"]]))
    return {"backtest": scores, "backtest_origins": trials, "backtest_duel": frame(duel)}


def _add_fill_rate_gap(rows: list[Row]) -> None:
    """Add the gap of the node that is furthest below its target over these origins together."""
    if rows := [row for row in rows if row.get("fill_rate_gaps")]:
        worst = np.mean([row["fill_rate_gaps"] for row in rows], axis=0).argmax()
        for row in rows:
            row["fill_rate_gap"] = row["fill_rate_gaps"][worst]


def store_recommendation(plan: Plan, scores: pl.DataFrame) -> None:
    """recommended.parquet is the recommended setting, solved on the whole history."""
    target = plan.path("recommended.parquet")
    if scores.is_empty():
        target.unlink(missing_ok=True)
        return
    best = scores.row(0, named=True)
    policy = load_policy(plan.file(plan.tasks[Variant.rule, best["policy_id"]]))
    if not best["chosen"]:
        policy = Policy(
            policy.chain, policy.settings, "infeasible", message="no setting can be recommended"
        )
    elif missed := missed_in_backtest(best):
        policy = policy.saying(f"it {missed}")
    if own := policy.labels.get("own_rule"):
        policy = policy.saying(f"it follows your own rule {own}, which this file does not hold")
    save_policy(policy, target)
