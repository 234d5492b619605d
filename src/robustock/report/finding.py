"""The opening of a report: what to pick, and the words needed to read on."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from robustock.files.text import figure
from robustock.report.content import (
    Block,
    Listing,
    Row,
    Section,
    StudyTables,
    percent,
    plus_minus,
    share,
    tabulate,
)

_METHODS = {
    "love": ("Love's rule", "Order what was last asked for, plus half the gap to a target stock."),
    "improved_love": ("Improved Love", "Love's rule with the targets tuned by simulation."),
    "base_stock": (
        "Base stock",
        "Order up to a level that follows the forecast, tuned by simulation.",
    ),
    "local_theoretical": (
        "Local, derived bounds",
        "Each node plans alone, for the largest and smallest orders its customers' rules allow.",
    ),
    "local_actual": (
        "Local, observed bounds",
        "Each node plans alone, for the largest and smallest orders seen in training runs.",
    ),
    "rc": ("RC", "Robust counterpart: a fixed order plan that ignores what happens."),
    "aarc": ("AARC", "Adjustable robust counterpart: orders react linearly to demand seen so far."),
    "grc": (
        "GRC, alpha",
        "Globalized robust counterpart: as AARC, but each unit by which demand or stock leaves "
        "the normal range may break the constraints by at most alpha. A small alpha is cautious.",
    ),
}
_TERMS = [
    ["Normal range", "The demands and initial stocks that a policy is planned for."],
    ["Guarantee", "Total cost cannot exceed it while everything stays in the normal range."],
    ["Distribution", "How demand is drawn in simulation. It may leave the normal range."],
    ["R", "A run's cost above the best plan made with hindsight, as a share of that plan's cost."],
    ["Cut order", "An order that the rule wanted below zero or above a limit, and that was cut."],
    ["Fill rate", "The share of customer demand that is served from stock when it is due."],
]


def finding_section(study: StudyTables) -> Section:
    if study["findings"].is_empty():
        return Section("The finding", _trouble(study), lead="No variant gave a policy.")
    picks = study.titled(study["findings"]).to_dicts()
    columns = {
        "If demand is": "demand_title",
        "Pick": "policy",
        "Mean cost": lambda row: plus_minus(row["mean_cost"], row["mean_cost_se"]),
        "Guarantee": "guaranteed_cost",
        "Runs in its range": share("in_range_share"),
        "Runs within the guarantee": share("guarantee_held_share"),
        "Runner-up": lambda row: row["runner_up"] or "none",
        "costs more by": lambda row: plus_minus(row["gap"], row["gap_margin"]),
        "which is": lambda row: row["verdict"] or "n/a",
    }
    blocks: list[Block] = [
        tabulate(picks, columns),
        f"The pick has the lowest mean cost over {study.about['replications']:,} simulated runs "
        "(± one standard error). All policies meet the same runs, so the gap is measured run by "
        "run (± its 95% margin). A guarantee binds only for runs in the policy's normal range.",
    ]
    if picks[0]["shortage"] != "borrow":
        blocks.append("No guarantee covers these runs: they do not let a short node borrow.")
    safer = [row for row in picks if row["safe_policy"] not in (None, row["policy"])]
    if safer:
        caption = (
            "Where the pick has no guarantee or exceeded it: the cheapest policy that kept its own"
        )
        keys = ("demand_title", "safe_policy", "safe_mean_cost", "safe_guaranteed_cost")
        headings = ("If demand is", "Policy", "Mean cost", "Guarantee")
        blocks.append(tabulate(safer, dict(zip(headings, keys, strict=True)), caption))
    title = "The finding" if study["backtest"].is_empty() else "The coming periods, simulated"
    return Section(title, blocks + _limit_warnings(picks) + _trouble(study), _lead(picks))


def _lead(picks: Sequence[Row]) -> str:
    policy, wins = Counter(row["policy"] for row in picks).most_common(1)[0]
    row = next(row for row in picks if row["policy"] == policy)
    where = f"all {wins}" if wins == len(picks) else f"{wins} of the {len(picks)}"
    text = f"Pick {policy}" + (f" for {where} distributions." if len(picks) > 1 else ".")
    mean = figure(row["mean_cost"], 4)
    text += f" Under distribution {row['distribution']} it costs {mean} on average."
    if row["guaranteed_cost"] is None:
        return f"{text} It gives no guarantee."
    return (
        f"{text} It guarantees at most {figure(row['guaranteed_cost'], 4)} within its normal "
        f"range; {percent(row['in_range_share'])} of those runs stayed in that range, and "
        f"{percent(row['guarantee_held_share'])} stayed within that cost."
    )


def _limit_warnings(picks: Sequence[Row]) -> list[Block]:
    warnings: list[Block] = []
    for row in picks:
        if row["stock_violation_share"]:
            broken = percent(row["stock_violation_share"])
            warnings.append(
                f"Under {row['distribution']}, the pick breaks a stock limit in {broken} of runs."
            )
        if row["passed_over"]:
            warnings.append(
                f"Under {row['distribution']}, policies that break a stock limit in more than 5% "
                f"of runs were passed over; {row['passed_over']} of them cost less than the pick."
            )
    return warnings


def _trouble(study: StudyTables) -> list[Block]:
    noted = study["summary"].filter(pl.col("message").is_not_null())
    rows = noted.unique("policy_id", maintain_order=True).to_dicts()
    columns = {"Variant": "policy", "Status": "status", "Cause": "message"}
    caption = f"Variants without a policy, or with a warning: {len(rows):,}"
    blocks: list[Block] = [tabulate(rows[:200], columns, caption)] if rows else []
    if unproven := study["summary"].filter(~pl.col("proven_optimal"))["policy_id"].n_unique():
        blocks.append(
            f"{unproven:,} of the policies were solved by a shortcut. Their guarantees hold, but "
            "are not proven to be the lowest; `solver: {exact: true}` settles that."
        )
    return blocks


def terms_section(study: StudyTables) -> Section:
    used = set(study["summary"]["method"])
    rows = [list(entry) for method, entry in _METHODS.items() if method in used] + _TERMS
    rows += [[f"Range {name}", meaning.capitalize()] for name, meaning in study.ranges.items()][:12]
    return Section("Terms", [Listing(["Term", "Meaning"], rows)])
