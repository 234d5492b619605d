"""The tables of a backtest, and the policy that it recommends."""

from pathlib import Path

import polars as pl

from robustock.files.spreadsheet import write_csv
from robustock.files.storage import read_parquet
from robustock.operate.scores import TRIAL_COLUMNS, score_settings
from robustock.policies.file import load_policy, save_policy
from robustock.policies.policy import Policy
from robustock.study.findings import compare
from robustock.study.plan import Plan
from robustock.study.results import Results, frame


def backtest_tables(plan: Plan, summary: pl.DataFrame) -> dict[str, pl.DataFrame]:
    if not plan.trials:
        return {}
    rows, settings = [], []
    for name in plan.ordered(plan.trials):
        entry = plan.trials[name]
        keys = Results(plan).policy_keys(entry["policy"])
        anew = f", planned anew {entry['lookahead']} ahead" if entry["lookahead"] else ""
        keys |= {"setting": keys["policy"] + anew, "lookahead": entry["lookahead"]}
        settings.append(keys)
        outcomes = read_parquet(Path(plan.work_file("trials", name)), "trial")[1]["outcomes"]
        for origin in plan.ordered(plan.origins):
            when = {"origin": plan.origins[origin]["date"], "early": plan.origins[origin]["early"]}
            rows.append(keys | when | outcomes[origin])
    trials = pl.DataFrame(rows, schema=TRIAL_COLUMNS)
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
        duel.append(
            compare(
                first, second, lambda row: later.filter(setting=row["setting"])["cost"].to_numpy()
            )
        )
    return {"backtest": scores, "backtest_origins": trials, "backtest_duel": frame(duel)}


def publish_recommendation(plan: Plan, tables: dict[str, pl.DataFrame]) -> None:
    """recommended.parquet is the recommended setting, solved on the whole history."""
    target = Path(plan.path("recommended.parquet"))
    if "backtest" not in tables:
        target.unlink(missing_ok=True)
        return
    for name in ("backtest", "backtest_origins"):
        write_csv(Path(plan.path("tables", f"{name}.csv")), tables[name])
    best = tables["backtest"].row(0, named=True)
    policy = load_policy(plan.policy_file(best["policy_id"]))
    if not best["chosen"]:
        policy = Policy(
            policy.chain, policy.settings, "infeasible", message="no setting can be recommended"
        )
    save_policy(policy, target)
