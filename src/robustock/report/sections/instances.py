"""This module builds the report of a study with several instances."""

from collections.abc import Iterator

import polars as pl

from robustock.report.content import Block, Section, share, tabulate, thinned
from robustock.report.sections.gaps import factor_sections, gap_section, main_reference
from robustock.report.sections.summary import MOST_ROWS
from robustock.report.sections.terms import terms_section
from robustock.report.tables import StudyTables


def instance_sections(study: StudyTables) -> Iterator[Section]:
    if study.findings.is_empty():
        yield Section("Gaps", lead="No variant gave a policy.")
    if main_reference(study) == "best":
        yield gap_section(study, "best")
    yield gap_section(study, "optimal")
    yield Section("Warnings", [*instance_warnings(study)[:MOST_ROWS]])
    yield from factor_sections(study)
    yield terms_section(set(study.summary["method"]), study.ranges)
    yield _instance_table(study)


def instance_warnings(study: StudyTables) -> list[str]:
    """Return a line for each policy and status, with its commonest message."""
    lines, noted = list(study.warnings), study.summary.drop_nulls("message")
    noted = noted.unique(["policy", "instance_id", "message"], maintain_order=True)
    for (policy, status), rows in noted.group_by("policy", "status", maintain_order=True):
        same = max(rows.partition_by("message", maintain_order=True), key=len)
        line = policy + f" ({status})" * (status != "optimal") + f" in {same['instance_id'][0]}"
        line += f" and {len(same) - 1:,} more" * (len(same) > 1) + f": {same['message'][0]}"
        if others := len(rows) - len(same):
            line += f". The column message of summary.csv has {others:,} more for this policy."
        lines.append(line)
    return lines


def _instance_table(study: StudyTables) -> Section:
    summary = study.summary
    shown = thinned(study.instances, max(2, MOST_ROWS * len(study.instances) // len(summary)))
    rows = summary.filter(pl.col("instance_id").is_in(shown)).head(2 * MOST_ROWS)
    named = {"Chain": "instance"} if summary["instance"].n_unique() > 1 else {}
    columns = {
        "Distribution": "distribution",
        "Policy": "policy",
        **({"If short": "shortage"} if summary["shortage"].n_unique() > 1 else {}),
        **({"Status": "status"} if set(summary["status"]) != {"optimal"} else {}),
        "Mean cost": "mean_cost",
        "Standard error": "mean_cost_se",
        "Gap to the best": share("gap_to_best"),
        **(
            {"Gap to the optimum": share("gap_to_optimal")}
            if summary["gap_to_optimal"].is_not_null().any()
            else {}
        ),
        "Guarantee in its own range": "guaranteed_cost",
        "Fill rate": share("fill_rate"),
    }
    levels = {
        factor + " (factor)" * (factor in columns | named): lambda row, key=factor: str(row[key])
        for factor in study.factors
    }
    count = "All rows" if len(rows) == len(summary) else f"{len(rows):,} of {len(summary):,} rows"
    blocks: list[Block] = [
        f"{count}. summary.csv has every row and column. Instances are no alternatives to each "
        "other, so compare costs only within one.",
        tabulate(rows.to_dicts(), named | levels | columns),
    ]
    return Section("Each instance", blocks)
