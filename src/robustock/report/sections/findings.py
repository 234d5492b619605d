"""The opening of a report: what to pick, and the words needed to read on."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import polars as pl

from robustock.files.text import figure
from robustock.methods.registry import all_methods
from robustock.report.content import (
    Block,
    Listing,
    Row,
    Section,
    percent,
    plus_minus,
    share,
    tabulate,
)
from robustock.report.tables import StudyTables

_TERMS = [
    ["Normal range", "The demands and initial stocks that a policy is planned for."],
    ["Guarantee", "Total cost cannot exceed it while everything stays in the normal range."],
    ["Distribution", "How demand is drawn in simulation. It may leave the normal range."],
    ["R", "A run's cost above the best plan made with hindsight, as a share of that plan's cost."],
    ["Cut order", "An order that the rule wanted below zero or above a limit, and that was cut."],
    ["Fill rate", "The share of customer demand that is served from stock when it is due."],
]


def finding_section(study: StudyTables) -> Section:
    if study.findings.is_empty():
        return Section("The finding", _trouble(study), lead="No variant gave a policy.")
    picks = study.titled(study.findings).to_dicts()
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
        f"The pick has the lowest mean cost over {picks[0]['replications']:,} simulated runs "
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
    title = "The finding" if study.backtest.is_empty() else "The coming periods, simulated"
    return Section(title, [*blocks, *_limit_warnings(picks), *_trouble(study)], _lead(picks))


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


def warnings(study: StudyTables) -> list[str]:
    """All that the opening warns of, a line each."""
    causes = [f"{row['policy']} ({row['status']}): {row['message']}" for row in _noted(study)]
    return [
        *study.warnings,
        *causes,
        *_limit_warnings(study.findings.to_dicts()),
        *_unproven(study),
    ]


def _limit_warnings(picks: Sequence[Row]) -> list[str]:
    warnings = []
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


def _noted(study: StudyTables) -> list[dict[str, Any]]:
    return study.summary.drop_nulls("message").unique("policy_id", maintain_order=True).to_dicts()


def _unproven(study: StudyTables) -> list[str]:
    count = study.summary.filter(~pl.col("proven_optimal"))["policy_id"].n_unique()
    text = (
        f"{count:,} of the policies were solved by a shortcut. Their guarantees hold, but "
        "are not proven to be the lowest; `solver: {exact: true}` settles that."
    )
    return [text] if count else []


def _trouble(study: StudyTables) -> list[Block]:
    rows, columns = _noted(study), {"Variant": "policy", "Status": "status", "Cause": "message"}
    caption = f"Variants without a policy, or with a warning: {len(rows):,}"
    table = [tabulate(rows[:200], columns, caption)] if rows else []
    return [*(f"Warning: {text}" for text in study.warnings), *table, *_unproven(study)]


def terms_section(methods: set[str], ranges: dict[str, str]) -> Section:
    rows = [[each.title, each.description] for each in all_methods() if each.name in methods]
    rows += _TERMS + [[f"Range {name}", text.capitalize()] for name, text in ranges.items()][:12]
    return Section("Terms", [Listing(["Term", "Meaning"], rows)])
