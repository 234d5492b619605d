"""This section shows each policy's gap to the best of an instance or to the optimum, and how
factors move it.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from robustock.methods.registry import names_of
from robustock.report.charts import Z_95, Canvas, Levels, Measure, dots, lines
from robustock.report.content import Block, Figure, Row, Section, percent, tabulate
from robustock.report.grid import Grid, remarks
from robustock.report.tables import StudyTables

_REFERENCES = {"best": "the best policy of each instance", "optimal": "the optimum"}
_MEANINGS = {
    "best": "In each instance, the best is the policy with the lowest mean cost. One that breaks a "
    "stock limit in over 5% of the runs, or misses a fill rate, is passed over, and so can have a "
    "negative gap.",
    "optimal": "The optimum is the least expected cost of any policy. It is simulated on the same "
    "runs, so by chance a gap can be slightly negative.",
}
_ACROSS = (
    " It does not say how other instances would differ. Policies that serve more instances come "
    "first. An instance in which the reference costs nothing has no gaps."
)
_MOST_ROWS = 600
_TIE = 1e-6  # of the mean cost


def gap_section(study: StudyTables, reference: str) -> Section:
    title = f"Gap to {_REFERENCES[reference]}"
    if study.gaps.is_empty() or (rows := _rows(study, reference, None)).is_empty():
        return Section(title)
    total = len(study.instances)
    order = pl.col("distribution").cast(pl.Enum(list(study.distributions)))
    lacking = pl.col("passed_over") - pl.col("instances")
    rows = rows.sort(order, lacking, "mean_gap", maintain_order=True)
    columns = {"Distribution": "distribution", "Policy": "policy", "Mean cost": "mean_cost"}
    gap = {"Mean gap, %" if total else "Gap, %": lambda row: _gap(row, "mean_gap")}
    across = {
        "Worst gap, %": lambda row: _gap(row, "worst_gap"),
        "In the instance": "worst_instance",
        "Instances compared": "instances",
        **({"Passed over": "passed_over"} if rows["passed_over"].sum() else {}),
    }
    for heading, key in (("Mean guarantee", "mean_guarantee"), ("Mean ceiling", "mean_ceiling")):
        across |= {heading: key} if rows[key].is_finite().any() else {}
    shown = rows.filter(_rank() < max(_MOST_ROWS // len(study.distributions), 1))
    blocks: list[Block] = [
        tabulate(shown.to_dicts(), columns | gap | (across if total else {})),
        f"{_MEANINGS[reference]} After ± stands the 95% margin of the simulation."
        + _ACROSS * bool(total)
        + " tables/gaps.csv has the policies that are left out." * (len(shown) < len(rows)),
    ]
    if not total:
        return Section(title, blocks)
    leads = {
        own["distribution"][0]: _lead(own, reference, total)
        + (_wins(study, own) if reference == main_reference(study) else "")
        for own in rows.partition_by("distribution", maintain_order=True)
    }
    chart = Figure(f"gap-to-{reference}", *_spread(study, rows, title))
    return Section(title, [chart, *blocks], next(iter(leads.values())), leads)


def main_reference(study: StudyTables) -> str:
    """The optimum is the better yardstick, if every instance and distribution has one."""
    compared = study.summary.drop_nulls("gap_to_best")
    return "best" if compared["gap_to_optimal"].has_nulls() else "optimal"


def factor_sections(study: StudyTables) -> Iterator[Section]:
    if study.gaps.is_empty():
        return
    grid, factors = Grid(study), study.gaps["factor"].drop_nulls().unique(maintain_order=True)
    reference = main_reference(study)
    gap = Measure("mean_gap", "Mean gap", ".1%", zero=True, error="error")
    for number, factor in enumerate(factors, 1):
        rows, name = (
            _rows(study, reference, factor),
            "the chain" if factor == "instance" else factor,
        )
        rows = rows.with_columns(
            value=pl.col("level").cast(pl.Float64, strict=False),
            error=pl.col("mean_gap_margin") / Z_95,
        )
        x: Levels | Measure = Measure("value", name)
        if rows["value"].has_nulls() or factor == "instance":
            x = Levels.of(rows, "level", name)
            x = replace(x, order=study.factors.get(factor, x.order))
        policies = Levels.of(study.summary, "policy", "Policy")
        notes = ["Each point is the mean over the instances at that level."]
        if rows.select(pl.col("instances").n_unique() > 1).item():
            notes.append("Some policies are missing in some instances, which then do not count.")
        blocks: list[Block] = []
        for measure, what, title in (
            (gap, "gap", f"Gap to {_REFERENCES[reference]}, by {name}"),
            (Measure("mean_cost", "Mean total cost"), "cost", f"Mean cost, by {name}"),
        ):
            chart = lines(Canvas(rows, title, *notes), x, measure, policies, grid.demands)
            blocks.append(Figure(f"{what}-by-factor-{number}", chart))
        yield Section(f"The effect of {name}", [*remarks(rows, _largest_effect), *blocks])


def _rows(study: StudyTables, reference: str, factor: str | None) -> pl.DataFrame:
    rows = study.gaps.filter(pl.col("factor").eq_missing(factor), reference=reference)
    return study.titled(rows)


def _rank() -> pl.Expr:
    return pl.int_range(pl.len()).over("distribution")


def _gap(row: Row, key: str) -> str:
    gap, margin = (round(100 * (row[name] or 0), 2) + 0.0 for name in (key, f"{key}_margin"))
    return f"{gap:.2f} ± {margin:.2f}" if margin else f"{gap:.2f}"


def _lead(rows: pl.DataFrame, reference: str, total: int) -> str:
    """The rows are of one distribution, and begin with the policy that did best."""
    rivals = rows.remove(pl.col("method").is_in(names_of("is_optimum"))).to_dicts()
    if not rivals:
        return ""
    first, *others = rivals
    gap, worst = _gap(first, "mean_gap"), _gap(first, "worst_gap")
    text = (
        f"Under {first['distribution']}, {first['policy']} is nearest to {_REFERENCES[reference]}: "
        f"{gap}% above it on average{_over(first, total) or f' over {total:,} instances'}, and "
        f"{worst}% at worst ({first['worst_instance']})."
    )
    # The runner-up, and any policy that looks better only since it serves fewer instances.
    for row in [*others[:1], *(row for row in others[1:] if row["mean_gap"] < first["mean_gap"])][
        :3
    ]:
        text += f" {row['policy']} averages {_gap(row, 'mean_gap')}%{_over(row, total)}."
    return text


def _wins(study: StudyTables, rows: pl.DataFrame) -> str:
    """Say which policies are cheapest most often, which a mean gap can hide. A tie counts for
    each.
    """
    gap, is_optimum = pl.col("gap_to_best"), pl.col("method").is_in(names_of("is_optimum"))
    # A policy with a negative gap has been passed over.
    every = study.summary.filter(gap > -_TIE, distribution=rows["distribution"][0])
    rivals = every.remove(is_optimum)
    cheapest = rivals.filter(gap < gap.min().over("instance_id") + _TIE)
    wins = Counter(cheapest["policy"]).most_common(3)
    said = ", ".join(f"{policy} in {count:,}" for policy, count in wins)
    apart = ", apart from the optimum," * (len(rivals) < len(every))
    total = len(study.instances)
    return f" Of the {total:,} instances, the cheapest{apart} is {said}." if wins else ""


def _over(row: Row, total: int) -> str:
    text = f" over {row['instances']:,} of the {total:,} instances" * (row["instances"] < total)
    broken = f" (it breaks a stock limit or misses a fill rate in {row['passed_over']:,})"
    return text + broken * bool(row["passed_over"])


def _spread(study: StudyTables, rows: pl.DataFrame, title: str) -> tuple[object, pl.DataFrame]:
    """Return the chart of the first distribution, and the rows of each."""
    kinds = {"mean_gap": "mean", "worst_gap": "worst"}
    points = rows.unpivot(list(kinds), index=["policy", "distribution", "demand_title"])
    points = points.with_columns(
        kind=pl.col("variable").replace_strict(kinds),
        for_distribution="distribution",
        note=pl.format("Under {}. Further left is better.", "demand_title"),
    )
    first = points.filter(distribution=points["distribution"][0])
    policies = Levels.of(rows, "policy", "Policy")
    canvas, x = Canvas(points, title, first["note"][0]), Measure("value", "Gap", ".0%", zero=True)
    chart = dots(canvas, x, policies, Levels("kind", "Over the instances", list(kinds.values())))
    chart.data = canvas.table.filter(distribution=first["distribution"][0]).select(
        chart.data.columns
    )
    return chart, canvas.table


def _largest_effect(rows: pl.DataFrame) -> str:
    spans = rows.with_columns(
        span=(pl.col("mean_gap").max() - pl.col("mean_gap").min()).over("policy")
    )
    own = spans.filter(policy=spans["policy"][spans["span"].arg_max() or 0]).sort("mean_gap")
    low, high = own.row(0, named=True), own.row(-1, named=True)
    if percent(low["mean_gap"]) == percent(high["mean_gap"]):
        return "no policy's gap depends on it."
    return (
        f"it moves the gap of {low['policy']} most: from {percent(low['mean_gap'])} at "
        f"{low['level']} to {percent(high['mean_gap'])} at {high['level']}."
    )
