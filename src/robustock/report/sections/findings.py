"""These sections show the cheapest policy for each distribution, and the warnings."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from robustock.report.content import (
    Block,
    Row,
    Section,
    percent,
    plus_minus,
    tabulate,
)
from robustock.report.tables import StudyTables

_TITLE = "The cheapest policy for each distribution"


def finding_section(study: StudyTables) -> Section:
    if study.findings.is_empty():
        return Section(_TITLE, _trouble(study))
    picks = study.titled(study.findings).to_dicts()
    columns = {
        "If demand is": "demand_title",
        "Pick": "policy",
        "Mean cost": lambda row: plus_minus(row["mean_cost"], row["mean_cost_se"]),
        "Runner-up": lambda row: row["runner_up"] or "none",
        "Runner-up's extra cost": lambda row: plus_minus(row["gap"], row["gap_margin"]),
        "Verdict on the gap": lambda row: row["verdict"] or "n/a",
    }
    blocks: list[Block] = [
        tabulate(picks, columns),
        f"The pick has the lowest mean cost over {picks[0]['replications']:,} simulated runs "
        "(± one standard error). All policies meet the same runs, so the gap is measured run by "
        "run (± its 95% margin).",
    ]
    return Section(_TITLE, [*blocks, *_limit_warnings(picks), *_trouble(study)])


def warnings(study: StudyTables) -> list[str]:
    """Return all that the opening warns of, a line each."""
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
            missing = "" if row["fill_rate_gap"] is None else "miss a fill rate or "
            warnings.append(
                f"Under {row['distribution']}, policies that {missing}break a stock limit in more "
                f"than 5% of runs were passed over; {row['passed_over']} of them cost less than "
                "the pick."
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
