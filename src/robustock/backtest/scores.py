"""This module chooses a single chain's setting on the early origins of a backtest."""

from collections.abc import Collection

import polars as pl

from robustock.backtest.choice import NEAR
from robustock.methods.registry import names_of


def serves_best(gap: str, among: pl.Expr | None = None) -> pl.Expr:
    """Select the rows that meet the fill-rate targets or, if none does, come closest.

    A shortage may cost nothing under a target, so missing it must not be a way to win.
    """
    least = (pl.col(gap) if among is None else pl.col(gap).filter(among)).min()
    allowed = pl.when(least > 1e-9).then(least + NEAR).otherwise(1e-9)
    return (pl.col(gap) <= allowed).fill_null(True)


def score_settings(trials: pl.DataFrame, unusable: Collection[str] = ()) -> pl.DataFrame:
    """Return a row for each setting, best first, with `early_` and `later_` figures.

    `trials` has a row for each setting and origin. A setting that failed at an origin has no cost
    for that half. `chosen` marks the best base stock and the best of the others, by early
    origins alone: fewest broken stock limits, then fill-rate targets met, then lowest mean
    cost. `unusable` settings, which give no policy today, are never chosen.
    """

    def half(name: str, rows: pl.Expr) -> dict[str, pl.Expr]:
        cost = pl.col("cost").filter(rows)
        complete = pl.when(cost.null_count() == 0)
        return {
            f"{name}_mean_cost": complete.then(cost.mean()),
            f"{name}_worst_cost": complete.then(cost.max()),
            **{
                f"{name}_{key}": pl.col(key).filter(rows).mean()
                for key in (
                    "fill_rate",
                    "fill_rate_gap",
                    "guarantee_held",
                    "guaranteed_cost",
                    "stock_violation",
                    "overruled",
                    "ceiling",
                    "ceiling_held",
                )
            },
        }

    scores = trials.group_by("setting", maintain_order=True).agg(
        pl.col("method").first(),
        **half("early", pl.col("early")),
        **half("later", ~pl.col("early")),
    )
    failed = pl.col("early_mean_cost").is_null() | pl.col("setting").is_in(list(unusable))
    is_rival = pl.col("method").is_in(names_of("is_benchmark"))
    misses = ~serves_best("early_fill_rate_gap", ~failed)
    scores = scores.sort(
        failed, "early_stock_violation", misses, "early_mean_cost", maintain_order=True
    )
    return scores.with_columns(chosen=is_rival.is_first_distinct() & ~failed)


TRIAL_COLUMNS: dict[str, pl.DataType] = {
    **dict.fromkeys(("setting", "method", "origin", "status", "message"), pl.String()),
    "early": pl.Boolean(),
    "fill_rate_gap": pl.Float64(),
    **dict.fromkeys(
        ("cost", "guaranteed_cost", "guarantee_held", "fill_rate", "stock_violation", "overruled"),
        pl.Float64(),
    ),
    **dict.fromkeys(("ceiling", "ceiling_held"), pl.Float64()),
}
