"""This module holds what the sensitivity charts share."""

from collections.abc import Callable
from typing import Any

import polars as pl

from robustock.files.text import figure
from robustock.methods.registry import names_of
from robustock.report.charts import Levels, Measure
from robustock.report.content import Remark
from robustock.report.tables import StudyTables

GUARANTEE = Measure("guaranteed_cost", "Guaranteed total cost")
MEAN_COST = Measure("mean_cost", "Mean total cost", error="mean_cost_se")
ABOUT_GUARANTEES = (
    "The most that a policy can cost while demand stays in its normal range.",
    "A narrower range has a lower guarantee, but is not safer: it covers fewer paths.",
)


class Grid:
    """This is the summary with every axis but alpha, range and distribution at its first value."""

    def __init__(self, study: StudyTables) -> None:
        self.rows = study.titled(study.summary.filter("baseline"))
        self.solved = self.rows.drop_nulls("mean_cost")
        # A user's own rule is known by its ceiling, since its name is not that of a method.
        is_proven = pl.col("method").is_in(names_of("has_certificate"))
        self.robust = self.solved.filter(is_proven | pl.col("mean_ceiling").is_not_null())
        self.policies = Levels("control", "Policy", study.titles)
        self.ranges = Levels("range_title", "Normal range", study.range_titles)
        self.demands = Levels("demand_title", "Distribution", study.demand_titles)


def remarks(rows: pl.DataFrame, say: Callable[[pl.DataFrame], str]) -> list[Remark]:
    """Return a remark for each distribution."""
    return [
        Remark(f"Under {own['distribution'][0]}, {say(own)}", own["distribution"][0])
        for own in rows.partition_by("distribution", maintain_order=True)
    ]


def mean_cost_remarks(rows: pl.DataFrame) -> list[Remark]:
    return remarks(rows, lambda own: f"the mean costs here run {span(own, 'mean_cost')}.")


def lowest(rows: pl.DataFrame, column: str) -> dict[str, Any]:
    return rows.sort(column, maintain_order=True).row(0, named=True)


def highest(rows: pl.DataFrame, column: str) -> dict[str, Any]:
    return rows.sort(-pl.col(column), maintain_order=True).row(0, named=True)


def span(rows: pl.DataFrame, column: str, by: str = "policy") -> str:
    low, high = (
        f"{figure(row[column], 4)} ({row[by]})"
        for row in (lowest(rows, column), highest(rows, column))
    )
    return f"from {low} to {high}"
