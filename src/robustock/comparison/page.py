"""This module judges every published value, and hands the verdicts to the report."""

from pathlib import Path

from robustock.comparison.file import Comparison
from robustock.comparison.verdicts import judge
from robustock.files.spreadsheet import write_csv
from robustock.report.page import write_page
from robustock.report.sections.comparison import comparison_sections
from robustock.study.plan import Plan
from robustock.study.tables.results import Results, frame
from robustock.study.tables.stored import read_tables


def write_comparison(comparison: Comparison, plans: dict[str, Plan]) -> tuple[str, Path]:
    """Return the verdict in a sentence, and the page's path."""
    spec, folder = comparison.spec, Path(comparison.spec.results)
    studies = {name: read_tables(plan) for name, plan in plans.items()}
    results = {name: Results(plan, plan.instances[0]) for name, plan in plans.items()}
    answered_by = {source: part.study for part in spec.parts for source in part.sources}
    rows = []
    for claim in comparison.claims:
        name = answered_by[claim.published.source]
        row = claim.published.model_dump() | {"value": claim.printed}
        for result in judge(claim, studies[name], results[name], spec.published_runs):
            suffix = "_unrefined" if result["unrefined"] else ""
            row |= {f"{key}{suffix}": result[key] for key in ("ours", "verdict")}
            row["sampled"] = result["sampled"]
        for key in ("ours", "verdict", "ours_unrefined", "verdict_unrefined"):
            row.setdefault(key, None)
        explained = {row["verdict"], row["verdict_unrefined"]} & {"differs", "fitted"}
        rows.append(row | {"reason": spec.reasons.get(row["reason"]) if explained else None})

    verdicts = frame(rows)
    write_csv(folder / "comparison.csv", verdicts.cast({"value": float}))
    for stale in folder.glob("plots/part-*.svg"):
        stale.unlink()
    parts = [part.model_dump() for part in spec.parts]
    sections = comparison_sections(parts, studies, verdicts, spec.published_runs)
    write_page(folder, spec.title, sections)
    return sections[0].lead, folder / "report.html"
