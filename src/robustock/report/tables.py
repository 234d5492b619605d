"""This module holds what goes into a report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from robustock.chain.network import Chain


@dataclass(frozen=True, kw_only=True)
class Tables:
    """Each table is stored as Parquet and CSV. One that a study has no rows for is empty.

    Attributes:
        summary: It has a row for each policy and distribution.
        findings: For each distribution, it names the cheapest and the safest policy, and under
            `promise_` the pick for a ceiling.
        nodes: It is the summary by node. `bullwhip_ratio` is the variance of a node's orders over
            that of the end demand that it serves, taken between runs and averaged over periods.
            `bullwhip_ratio_over_time` pools runs and periods, so it also counts the planned start
            and run-down, and is defined for a fixed path.
        gaps: It has each policy's mean and worst gap, over all instances and at each level of each
            factor. A policy that is missing in some instances is averaged over the others, which
            the table counts. The 95% margins come from 100 blocks of runs, and allow for all
            instances meeting the same random numbers. They do not say how other instances would
            differ.
        paths, other_paths: They have quantiles of stock and orders by period, over the first 2,000
            runs: of the cheapest policies, and of the next ones up to 40,000 rows.
        runs: It has the distance, cost and ceiling of about 1,500 runs in all. For each method,
            range and distribution, these are the first, the costliest and the farthest.
        widths: It has each width and alpha that a range `auto` tried, with its means on the
            training runs.
        ratios: It has quantiles of R.
        refinement, local: They set the best alpha against AARC, and local against central control.
        explained, worst_paths: With `explain`, they have the worst cases and their paths.
        bullwhip, bullwhip_paths: They have the numbers behind the report's `bullwhip`.
        backtest, backtest_origins, backtest_duel: They have the backtest by setting, by setting and
            origin, and its choice against the rival.
        sales, forecasts, forecast_accuracy: With a history, they have what a `Forecast` has as
            `past`, `table` and `accuracy`.
    """

    summary: pl.DataFrame
    findings: pl.DataFrame
    nodes: pl.DataFrame
    ratios: pl.DataFrame
    paths: pl.DataFrame
    other_paths: pl.DataFrame
    explained: pl.DataFrame
    worst_paths: pl.DataFrame
    local: pl.DataFrame
    refinement: pl.DataFrame
    bullwhip: pl.DataFrame
    bullwhip_paths: pl.DataFrame
    backtest: pl.DataFrame
    backtest_origins: pl.DataFrame
    backtest_duel: pl.DataFrame
    sales: pl.DataFrame
    forecasts: pl.DataFrame
    forecast_accuracy: pl.DataFrame
    runs: pl.DataFrame
    widths: pl.DataFrame
    gaps: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class StudyTables(Tables):
    chain: Chain  # of the first instance
    own_range: str  # its description
    ranges: dict[str, str]  # name to description, narrowest first
    distributions: dict[str, str]
    laws: dict[str, Any]  # the distributions in full
    titles: list[str]  # the column `control`, from rigid to adaptive
    title_without: Callable[[str, str], str]  # a `policy_id` and an axis
    factors: dict[str, list[str]]  # with their levels in order
    instances: list[str]  # their titles; none in a study of a single chain
    notes: list[str]
    warnings: list[str]
    recommended: str  # the path of that policy

    def with_family(self, table: pl.DataFrame, axis: str) -> pl.DataFrame:
        """Add the column `family`: the title that variants share if they differ on this axis."""
        titles = [self.title_without(policy_id, axis) for policy_id in table["policy_id"]]
        return table.with_columns(family=pl.Series(titles, dtype=pl.String))

    def titled(self, table: pl.DataFrame) -> pl.DataFrame:
        """Add the columns `range_title` and `demand_title`, which say what a name stands for."""
        columns = (
            ("normal_range", "range_title", self.ranges),
            ("distribution", "demand_title", self.distributions),
        )
        return table.with_columns(
            pl.col(source).replace_strict(_titles(meanings), default=None).alias(target)
            for source, target, meanings in columns
            if source in table.columns
        )

    @property
    def range_titles(self) -> list[str]:
        return list(_titles(self.ranges).values())

    @property
    def demand_titles(self) -> list[str]:
        return list(_titles(self.distributions).values())


def _titles(meanings: dict[str, str]) -> dict[str, str]:
    return {
        name: meaning if meaning.startswith(f"{name},") else f"{name}: {meaning}"
        for name, meaning in meanings.items()
    }


def missed_in_backtest(scores: dict[str, Any]) -> str | None:
    """Describe the fill rates that a row of the table `backtest` misses."""
    gaps = {half: scores[f"{half}_fill_rate_gap"] or 0 for half in ("early", "later")}
    missed = [
        f"{100 * gap:.2g} points on the {half} origins" for half, gap in gaps.items() if gap > 1e-9
    ]
    if not missed:
        return None
    return f"misses the fill-rate target in the backtest, by {' and '.join(missed)}"
