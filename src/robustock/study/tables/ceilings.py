"""This module computes the tables behind the ceilings: some runs, and the widths that the range
`auto` tried.
"""

import numpy as np
import polars as pl

from robustock.report.content import thinned
from robustock.study.tables.results import Results, frame

_MOST_RANGES, _MOST_DISTRIBUTIONS = 6, 12
_MOST_RUNS = 1_500  # in all; each is a mark in a chart
_KEYS = ("policy", "control", "normal_range", "distribution", "policy_id")
_TRIAL = {
    "scale": pl.Float64,
    "alpha": pl.String,
    **dict.fromkeys(("guarantee", "mean_cost", "mean_ceiling", "objective"), pl.Float64),
    "chosen": pl.Boolean,
}


def run_table(results: Results, summary: pl.DataFrame) -> pl.DataFrame:
    """Return the first runs, the costliest and the farthest, of each method with its smallest
    alpha.
    """
    rows = summary.filter("baseline").drop_nulls("mean_cost")
    for column, most in (("normal_range", _MOST_RANGES), ("distribution", _MOST_DISTRIBUTIONS)):
        shown = thinned(rows[column].unique(maintain_order=True).to_list(), most)
        rows = rows.filter(pl.col(column).is_in(shown))
    rows = rows.sort("alpha_value", maintain_order=True)  # those without an alpha come first
    rows = rows.unique(["method", "normal_range", "distribution"], maintain_order=True)
    points = []
    for row in rows.to_dicts():
        stored = results.plan.read(results.pairing(row)).table
        runs = {key: stored[key].to_numpy() for key in ("distance", "cost", "ceiling")}
        first = np.arange(min(_MOST_RUNS // len(rows), len(stored)))
        keys = {key: row[key] for key in _KEYS}
        points += [
            keys | {"run": run + 1} | {key: float(values[run]) for key, values in runs.items()}
            for run in np.union1d(
                first, [runs["cost"].argmax(), runs["distance"].argmax()]
            ).tolist()
        ]
    return frame(points).fill_nan(None)


def width_table(results: Results) -> pl.DataFrame:
    """Return a row for each width and alpha that a search for the range `auto` tried."""
    plan, tables = results.plan, {}
    # A search is named after the guarded variant that it gives, where the study has that.
    for variant in sorted(
        results.instance.variants, key=lambda variant: not variant.is_chosen_with_range
    ):
        if (task := variant.auto_range) is None or task.name in tables:
            continue
        if choice := plan.read(task).metadata["range_choice"]:
            title = variant.title() if variant.is_chosen_with_range else "Guarded"
            axes = variant.axes
            keys = {
                "normal_range": axes.normal_range,
                "control": title,
                "tuned_for": axes.tuned_for,
            }
            tables[task.name] = pl.DataFrame(choice["trials"], _TRIAL).select(
                *(pl.lit(text, pl.String).alias(key) for key, text in keys.items()), pl.all()
            )
    return pl.concat(tables.values()) if tables else frame([])
