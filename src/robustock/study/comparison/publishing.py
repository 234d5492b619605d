"""Judge every published value and hand the verdicts to the report."""

from pathlib import Path

from robustock.files.spreadsheet import write_csv
from robustock.report.comparison import comparison_sections
from robustock.report.page import write_page
from robustock.study.comparison.file import Comparison
from robustock.study.comparison.verdicts import judge
from robustock.study.housekeeping import summarized_plan
from robustock.study.publishing import read_tables
from robustock.study.results import Results, frame


def write_comparison(comparison: Comparison) -> Path:
    spec, folder = comparison.spec, Path(comparison.spec.results)
    plans = {name: summarized_plan(study.results) for name, study in comparison.studies.items()}
    studies = {name: read_tables(plan) for name, plan in plans.items()}
    answered_by = {source: part.study for part in spec.parts for source in part.sources}
    rows = []
    for claim in comparison.claims:
        name = answered_by[claim.published.source]
        row = claim.published.model_dump() | {"value": claim.printed}
        for result in judge(claim, studies[name], Results(plans[name]), spec.published_runs):
            suffix = "_unrefined" * result["unrefined"]
            row |= {f"{key}{suffix}": result[key] for key in ("ours", "verdict")}
            row["sampled"] = result["sampled"]
        missing = dict.fromkeys(("ours", "verdict", "ours_unrefined", "verdict_unrefined"))
        row |= {key: row.get(key) for key in missing}
        explained = {row["verdict"], row["verdict_unrefined"]} & {"differs", "fitted"}
        rows.append(row | {"reason": spec.reasons.get(row["reason"]) if explained else None})

    verdicts = frame(rows)
    write_csv(folder / "comparison.csv", verdicts.cast({"value": float}))
    for stale in folder.glob("plots/part-*.svg"):
        stale.unlink()
    parts = [part.model_dump() for part in spec.parts]
    write_page(
        folder, spec.title, comparison_sections(parts, studies, verdicts, spec.published_runs)
    )
    return folder / "report.html"
