"""This section shows what the refinement changes."""

import polars as pl

from robustock.methods.registry import names_of
from robustock.report.charts import Canvas, Levels, lines
from robustock.report.content import Block, Figure, Folded, Section, plus_minus, tabulate
from robustock.report.grid import MEAN_COST
from robustock.report.tables import StudyTables

_TITLE = "With and without refinement"


def refinement_section(study: StudyTables) -> Section:
    answers = study.refinement
    if answers.is_empty():
        return Section(_TITLE)
    plain, refined = (answers.filter(refine=refine)["alpha_wins"] for refine in (False, True))
    lead = (
        f"Without refinement, the best alpha beats AARC on average in {plain.sum()} of "
        f"{len(plain)} pairs of range and distribution. With refinement it does in "
        f"{refined.sum()} of {len(refined)}."
    )
    widest = list(study.ranges)[-1]
    rows = study.titled(study.summary.drop_nulls("guaranteed_cost"))
    rows = rows.filter(
        pl.col("method").is_in(names_of("has_certificate")),
        "comparable",
        slack=0,
        normal_range=widest,
    )
    finish = pl.when("refine").then(pl.lit("refined")).otherwise(pl.lit("unrefined"))
    rows = study.with_family(rows, "refine").with_columns(finish=finish)
    canvas = Canvas(rows, "Simulated cost with and without refinement", f"Normal range {widest}.")
    levels = (
        Levels("finish", "Rule", ["refined", "unrefined"]),
        Levels("demand_title", "Distribution", study.demand_titles),
    )
    columns = {
        "Rule": lambda row: "refined" if row["refine"] else "unrefined",
        "Range": "normal_range",
        "Distribution": "distribution",
        "Best alpha": "control",
        "Its mean cost": "mean_cost",
        "AARC's": "aarc_cost",
        "Difference": lambda row: plus_minus(row["gap"], row["gap_margin"]),
        "Verdict": "verdict",
    }
    blocks: list[Block] = [
        "Many rules share the best guarantee. Unrefined is whichever of them the LP solver "
        "returns; refined is the one with the best bound on its mean cost. The best alpha is "
        "chosen on the same runs that it is judged on, which favours it.",
        Folded("Each comparison", [tabulate(answers.head(200).to_dicts(), columns)]),
    ]
    if not rows.is_empty():
        chart = lines(canvas, Levels.of(rows, "family", "Policy"), MEAN_COST, *levels)
        blocks.insert(1, Figure("refinement", chart))
    return Section(_TITLE, blocks, lead)
