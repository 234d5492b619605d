"""This section shows the summary, cheapest first."""

import polars as pl

from robustock.report.content import Section, share, tabulate
from robustock.report.tables import StudyTables

MOST_ROWS = 2000


def summary_section(study: StudyTables) -> Section:
    summary = study.summary
    each = max(1, MOST_ROWS // summary["scenario_id"].n_unique())
    order = pl.col("distribution").cast(pl.Enum(list(study.distributions)))
    ranked = summary.sort(order, "mean_cost", nulls_last=True, maintain_order=True)
    shown = ranked.filter(pl.int_range(pl.len()).over("scenario_id") < each)
    columns = {
        "Distribution": "distribution",
        "Policy": "policy",
        **({"If short": "shortage"} if set(summary["shortage"]) != {"borrow"} else {}),
        "Status": "status",
        "Guarantee in its own range": "guaranteed_cost",
        "Runs in that range": share("in_range_share"),
        "Mean cost": "mean_cost",
        "Standard error": "mean_cost_se",
        "95% of runs below": "cost_q95",
        "Worst run": "worst_cost",
        "Mean R": share("mean_deviation_ratio"),
        "Runs with a cut order": share("cut_order_share"),
        "With two or more": share("multiple_cut_order_share"),
        "Runs that break a stock limit": share("stock_violation_share"),
        "Periods overruled": share("overruled_share"),
        "Fill rate": share("fill_rate"),
        "Fixed costs": "mean_fixed_cost",
        "Pieces wasted": share("waste_share"),
    }
    count = "All rows" if len(shown) == len(summary) else f"{len(shown):,} of {len(summary):,} rows"
    note = f"{count}, cheapest first for each distribution. summary.csv has every row and column."
    listing = tabulate(shown.to_dicts(), columns, optional=("Fixed costs", "Pieces wasted"))
    return Section("Summary", [note, listing])
