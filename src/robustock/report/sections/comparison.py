"""This section shows published and computed figures, side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from robustock.files.text import figure
from robustock.report.content import Block, Figure, Heading, Listing, Row, Section, tabulate
from robustock.report.grid import Grid
from robustock.report.sections.alpha import found_alphas
from robustock.report.sections.bullwhip import bullwhip_section
from robustock.report.sections.inputs import input_tables
from robustock.report.sections.local import local_section
from robustock.report.sections.network import network_figure
from robustock.report.sections.ratios import ratio_figure
from robustock.report.sections.refinement import refinement_section
from robustock.report.sections.terms import terms_section
from robustock.report.tables import StudyTables

MEASURE_TITLES = {
    "guaranteed_cost": "guarantee",
    "mean_cost": "mean cost",
    "worst_cost": "worst run",
    "mean_deviation_ratio": "R",
    "ratio_to_central": "R^G",
    "negative_order_share": "share with a negative order",
    "multiple_negative_order_share": "share with two or more",
    "lowest_stock": "lowest stock",
    "highest_stock": "highest stock",
}


def comparison_sections(
    parts: Sequence[Row], studies: dict[str, StudyTables], verdicts: pl.DataFrame, runs: int
) -> list[Section]:
    methods = {name for study in studies.values() for name in study.summary["method"]}
    sections = [_overview(parts, studies, verdicts, runs), terms_section(methods, {})]
    for number, part in enumerate(parts, 1):
        blocks: list[Block] = []
        for exhibit in part["show"]:
            blocks += [Heading(exhibit["caption"])] if exhibit["caption"] else []
            blocks += _exhibit(exhibit["what"], studies[part["study"]])
        for source in part["sources"]:
            blocks += _side_by_side(source, verdicts.filter(source=source))
        sections.append(
            Section(part["title"], [_named(block, f"part-{number}") for block in blocks])
        )
    return sections


def _named(block: Block, prefix: str) -> Block:
    return replace(block, name=f"{prefix}-{block.name}") if isinstance(block, Figure) else block


def _overview(
    parts: Sequence[Row], studies: dict[str, StudyTables], verdicts: pl.DataFrame, runs: int
) -> Section:
    refined = Counter(verdicts["verdict"].fill_null(verdicts["verdict_unrefined"]))
    unrefined = Counter(verdicts["verdict_unrefined"].fill_null(verdicts["verdict"]))
    rows = [
        [kind, str(refined[kind]), str(unrefined[kind])] for kind in sorted(refined | unrefined)
    ]
    blocks: list[Block] = [
        Listing(["Verdict", "With refinement", "Without"], rows),
        "Exact: equal to the last printed digit. Agrees within sampling error: a test at the 5% "
        f"level cannot tell it from an average of {runs} of our runs. Fitted: our alpha was chosen "
        "to give this value. Agrees within rounding: the source says 'about'. A worst run is set "
        f"beside our median worst of {runs} runs. Every row is also in comparison.csv.",
    ]
    for part in parts:
        if any(exhibit["what"] == "refinement" for exhibit in part["show"]):
            blocks.append(f"{part['title']}. {refinement_section(studies[part['study']]).lead}")
    is_guarantee = pl.col("measure") == "guaranteed_cost"
    kinds = {
        "guarantees": verdicts.filter(is_guarantee),
        "simulated figures": verdicts.remove(is_guarantee),
    }
    sentences = []
    for kind, own in kinds.items():
        if len(own):
            counts = Counter(own["verdict"].drop_nulls()).most_common()
            listed = ", ".join(f"{verdict} ({count})" for verdict, count in counts)
            sentences.append(f"Of {len(own)} published {kind}: {listed}.")
    return Section("The verdict", blocks, " ".join(sentences))


def _exhibit(what: str, study: StudyTables) -> list[Block]:
    if what == "inputs":
        return [network_figure(study.chain), *input_tables(study)]
    if what == "alphas":
        return found_alphas(Grid(study))
    if what == "ratio_cdf":
        return _ratio_figures(study)
    section = {
        "bullwhip": bullwhip_section,
        "refinement": refinement_section,
        "local": local_section,
    }[what](study)
    return [*filter(None, [section.lead]), *section.blocks]


def _ratio_figures(study: StudyTables) -> list[Block]:
    if study.ratios.is_empty():
        return []
    widest = study.ratios.filter(normal_range=list(study.ranges)[-1])
    kinds = {
        "ratio-cdf": pl.col("baseline"),
        "ratio-cdf-unrefined": pl.col("refine").eq_missing(False),
    }
    curves = {name: widest.filter(kind) for name, kind in kinds.items()}
    return [ratio_figure(study, rows, name) for name, rows in curves.items() if len(rows)]


def _side_by_side(source: str, rows: pl.DataFrame) -> list[Block]:
    reasons = rows["reason"].drop_nulls().unique(maintain_order=True).to_list()
    places = {"Range": "normal_range", "Distribution": "distribution", "Node": "node"}

    columns = {
        "Policy": lambda row: row["policy"].replace("|", ", "),
        **{title: key for title, key in places.items() if rows[key].is_not_null().any()},
        "Measure": lambda row: MEASURE_TITLES[row["measure"]],
        "Published": "value",
        "Ours": lambda row: _ours(row, "ours"),
        "Verdict": lambda row: row["verdict"] or "",
        "Unrefined": lambda row: _ours(row, "ours_unrefined"),
        "Its verdict": lambda row: row["verdict_unrefined"] or "",
        "Reason": lambda row: str(reasons.index(row["reason"]) + 1) if row["reason"] else "",
    }
    notes = [f"Reason {number}: {reason}" for number, reason in enumerate(reasons, 1)]
    return [tabulate(rows.to_dicts(), columns, f"{source}, published and computed"), *notes]


def _ours(row: Row, key: str) -> str:
    if row[key] is None:
        return ""
    return figure(round(row[key], 3), 4 if row["sampled"] else 7)
