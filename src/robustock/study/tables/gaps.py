"""This module computes each policy's gap to the best of its instance and to the optimum, and their
means.

All instances meet the same random numbers, so their errors do not simply average out. Each gap
therefore keeps its error by block of runs. Blocks are independent, and add up across instances.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy.special import stdtrit

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.methods.registry import method_named
from robustock.study.plan import Plan
from robustock.study.tables.findings import MOST_VIOLATIONS, SOLVER_PRECISION
from robustock.study.tables.results import Results, Row, frame

_BLOCKS = 100
_KEYS = ("reference", "distribution", "policy", "method", "factor", "level")
_MEANS = {
    "mean_cost": "mean_cost",
    "mean_guarantee": "guaranteed_cost",
    "mean_ceiling": "mean_ceiling",
}


@dataclass
class _Group:
    """These are the gaps of one policy in some instances."""

    gaps: list[float] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    errors: Array | float = 0.0
    worst: Row = field(default_factory=dict)

    def add(self, row: Row, instance: str, gap: float, errors: Array) -> None:
        if not self.gaps or gap > self.worst["worst_gap"]:
            margin = _margin(errors)
            self.worst = {"worst_gap": gap, "worst_gap_margin": margin, "worst_instance": instance}
        self.gaps.append(gap)
        self.rows.append(row)
        self.errors = self.errors + errors

    def row(self) -> Row:
        means = np.array([[row[key] for key in _MEANS] for row in self.rows], dtype=float).mean(
            axis=0
        )
        return {
            "instances": len(self.gaps),
            "mean_gap": np.mean(self.gaps),
            "mean_gap_margin": _margin(np.asarray(self.errors) / len(self.gaps)),
            **self.worst,
            "passed_over": sum(row["passed_over"] for row in self.rows),
            **dict(zip(_MEANS, means, strict=True)),
        }


class Gaps:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.groups: dict[tuple[str | None, ...], _Group] = defaultdict(_Group)

    def add(self, results: Results, rows: list[Row], picks: list[Row]) -> list[pl.Series]:
        """Take in an instance, and return its columns `gap_to_best` and `gap_to_optimal`."""
        solved = [row for row in rows if row["comparable"] and row["mean_cost"] is not None]
        references = {
            # In a study of one chain, a row stays as it is when other policies are added.
            "best": picks if self.plan.has_instances else [],
            "optimal": [row for row in solved if _is_optimal(results, row)],
        }
        columns, noise = [], _noise(results.plan.chain(results.instance.own_chain))
        for name, candidates in references.items():
            by_scenario = {
                row["scenario_id"]: row for row in candidates if row["mean_cost"] > noise
            }
            gaps: list[float | None] = [None] * len(rows)
            for index, row in enumerate(rows):
                other = by_scenario.get(row["scenario_id"])
                if other and row["comparable"] and row["mean_cost"] is not None:
                    gaps[index] = gap = row["mean_cost"] / other["mean_cost"] - 1
                    self._count(results, name, row, gap, _errors(results, row, other))
            columns.append(pl.Series(f"gap_to_{name}", gaps, pl.Float64))
        return columns

    def _count(self, results: Results, reference: str, row: Row, gap: float, errors: Array) -> None:
        instance = results.instance
        levels: list[tuple[str | None, str | None]] = [(None, None), *instance.levels.items()]
        if self.plan.instances[0].name != self.plan.instances[-1].name:
            levels.append(("instance", instance.name))
        breaks = row["stock_violation_share"] > MOST_VIOLATIONS or bool(row["missed_fill_rate"])
        kept = {key: row[source] for key, source in _MEANS.items()} | {"passed_over": breaks}
        for level in levels:
            keys = reference, row["distribution"], row["policy"], row["method"], *level
            self.groups[keys].add(kept, instance.title, gap, errors)

    def table(self) -> pl.DataFrame:
        """Return a row for each policy over all instances, and for each level of a factor."""
        rows = [
            dict(zip(_KEYS, keys, strict=True)) | own.row() for keys, own in self.groups.items()
        ]
        if not rows:
            return frame([])
        return frame(rows).with_columns(
            pl.col("factor", "level").cast(pl.String),
            pl.col("^.*_margin$").cast(pl.Float64),
            pl.col(*_MEANS).fill_nan(None),
        )


def _noise(chain: Chain) -> float:
    """Return the cost that cannot be told from 0, since solvers are only so precise."""
    rates = [chain.node_values(key) for key in ("holding_cost", "backlog_cost")]
    least = min(rate[rate > 0].min(initial=chain.cost_unit) for rate in rates)
    return SOLVER_PRECISION * least * chain.quantity_unit * chain.horizon


def _is_optimal(results: Results, row: Row) -> bool:
    """Say whether the policy is the optimum for the very distribution that it meets here."""
    variant, runs = results.pairing(row).variant, results.pairing(row).scenario.utopian
    is_for_these = variant.settings.get("train_on") == runs.distribution
    return method_named(variant.method).is_optimum and is_for_these


def _errors(results: Results, row: Row, other: Row) -> Array:
    """Return what each block of runs adds to the error of the ratio of two means."""
    own, base = results.run_costs(row), results.run_costs(other)
    residuals = (own - base * own.mean() / base.mean()) / base.sum()
    blocks = min(own.size, _BLOCKS)
    return np.add.reduceat(residuals, np.arange(blocks) * own.size // blocks)


def _margin(errors: Array) -> float | None:
    """Return half the width of the 95% interval."""
    if errors.size < 2:
        return None
    return float(stdtrit(errors.size - 1, 0.975) * np.sqrt(errors.size) * errors.std(ddof=1))
