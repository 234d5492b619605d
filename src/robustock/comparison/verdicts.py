"""This module decides whether our figure agrees with a published one."""

from decimal import Decimal

import numpy as np
import polars as pl
from scipy.stats import binomtest, norm

from robustock.comparison.file import Claim
from robustock.errors import InputError
from robustock.report.tables import StudyTables
from robustock.simulation.metrics import mean_and_error
from robustock.study.tables.results import Results, Row

LEVEL = 0.05
AGREES, DIFFERS = "agrees within sampling error", "differs"


def judge(claim: Claim, study: StudyTables, results: Results, their_runs: int) -> list[Row]:
    """Return a row for the refined policy and one for the unrefined, where there are both."""
    published = claim.published
    rows = study.with_family(study.summary, "refine")
    rows = rows.with_columns(unrefined=pl.col("refine").eq_missing(False))
    where = {key: getattr(published, key) for key in ("normal_range", "distribution")}
    rows = rows.filter(
        pl.col("family").is_in(published.policy.split("|")),
        pl.col("mean_cost").is_not_null(),
        **{key: value for key, value in where.items() if value},
    )
    if rows.is_empty() or published.node not in (None, *study.chain.names):
        raise InputError(
            f"{claim.place}: the study has no such policy, range, distribution or node"
        )
    if rows["normal_range"].n_unique() > 1 or (
        rows["distribution"].n_unique() > 1 and published.measure != "guaranteed_cost"
    ):
        raise InputError(f"{claim.place}: several results match; name the range and distribution")

    verdicts = []
    for (unrefined,), group in rows.group_by("unrefined", maintain_order=True):
        ours, verdict = _verdict(claim, group, study, results, their_runs)
        sampled = group["replications"][0] > 1 and published.measure != "guaranteed_cost"
        verdicts.append(
            {"unrefined": unrefined, "ours": ours, "verdict": verdict, "sampled": sampled}
        )
    return verdicts


def _verdict(
    claim: Claim, group: pl.DataFrame, study: StudyTables, results: Results, their_runs: int
) -> tuple[float | None, str]:
    published, row = claim.published, group.row(0, named=True)
    measure, theirs = published.measure, published.value
    rounding = published.within or 0.5 * 10.0 ** int(Decimal(claim.printed).as_tuple().exponent)

    def matching(table: pl.DataFrame, any_node: bool = False) -> pl.DataFrame:
        if table.is_empty():
            return pl.DataFrame({measure: [], f"{measure}_se": []})
        found = table.join(group, on=["policy_id", "scenario_id"], how="semi")
        return found.filter(pl.col("node").eq_missing(published.node) | any_node)

    error = None
    if measure in ("lowest_stock", "highest_stock"):
        extreme = min if measure == "lowest_stock" else max
        ours = extreme(matching(study.nodes, published.node is None)[measure], default=None)
    elif measure == "ratio_to_central":
        ours, error = next(
            matching(study.local).select(measure, f"{measure}_se").iter_rows(), (None, None)
        )
    elif measure == "mean_cost":
        ours, error = mean_and_error(results.run_costs(row, published.node))
    elif measure == "worst_cost":
        # Our worst of more runs would be higher. The largest of n runs has the cdf F^n.
        levels = np.array([LEVEL / 2, 0.5, 1 - LEVEL / 2]) ** (1 / their_runs)
        low, median, high = np.quantile(results.run_costs(row), levels)
        return float(median), AGREES if low - rounding <= theirs <= high + rounding else DIFFERS
    elif measure.endswith("_share"):
        chance = binomtest(round(theirs * their_runs), their_runs, row[measure]).pvalue
        return row[measure], AGREES if chance >= LEVEL else DIFFERS
    else:
        ours, error = row[measure], row.get(f"{measure}_se")

    if ours is None:
        return None, DIFFERS
    if error:
        margin = norm.ppf(1 - LEVEL / 2) * error * np.sqrt(1 + row["replications"] / their_runs)
        return ours, AGREES if abs(ours - theirs) <= margin + rounding else DIFFERS
    if abs(ours - theirs) > rounding:
        return ours, DIFFERS
    if row["alpha_fitted"] and measure == "guaranteed_cost":
        return ours, "fitted"
    return ours, "agrees within rounding" if published.within else "exact"
