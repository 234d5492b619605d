"""This module builds the sections of a study's report, in order."""

from collections.abc import Iterator

from robustock.report.content import Block, Choices, Folded, Section
from robustock.report.grid import Grid
from robustock.report.sections.alpha import alpha_section
from robustock.report.sections.backtest import backtest_section
from robustock.report.sections.bullwhip import bullwhip_section
from robustock.report.sections.ceilings import ceiling_section, width_section
from robustock.report.sections.explained import guarantee_section
from robustock.report.sections.findings import finding_section, warnings
from robustock.report.sections.forecasts import forecast_section
from robustock.report.sections.gaps import gap_section
from robustock.report.sections.headline import headline_section, opening_pick
from robustock.report.sections.inputs import input_tables
from robustock.report.sections.instances import instance_sections, instance_warnings
from robustock.report.sections.local import local_section
from robustock.report.sections.negative_orders import negative_order_section
from robustock.report.sections.network import network_figure
from robustock.report.sections.paths import paths_section
from robustock.report.sections.ranges import range_sections
from robustock.report.sections.ratios import ratio_section
from robustock.report.sections.refinement import refinement_section
from robustock.report.sections.summary import summary_section
from robustock.report.sections.terms import terms_section
from robustock.report.sections.trade_offs import axis_sections, frontier_section
from robustock.report.tables import StudyTables


def study_sections(study: StudyTables) -> Iterator[Section]:
    """Yield them one by one, so that the first charts are drawn while the others are made."""
    if study.instances:
        yield from instance_sections(study)
        yield Section("Times in periods", [*study.notes[:200]])
        return
    grid = Grid(study)
    yield headline_section(study)
    if not study.backtest.is_empty():
        yield backtest_section(study)
    yield finding_section(study)
    yield gap_section(study, "optimal")
    yield terms_section(set(study.summary["method"]), study.ranges)
    network: list[Block] = [network_figure(study.chain), Folded("Its numbers", input_tables(study))]
    if study.forecasts.is_empty():  # or else the forecast has all notes
        network += study.notes[:200]
    yield Section("The network", network)
    yield forecast_section(study)
    yield ceiling_section(study, grid)
    yield width_section(study)
    yield alpha_section(grid)
    yield from range_sections(grid)
    yield ratio_section(study)
    yield negative_order_section(grid)
    yield frontier_section(study)
    yield guarantee_section(study)
    yield from axis_sections(study)
    yield refinement_section(study)
    yield local_section(study)
    yield bullwhip_section(study)
    yield paths_section(study)
    yield summary_section(study)


def study_warnings(study: StudyTables) -> list[str]:
    return instance_warnings(study) if study.instances else warnings(study)


def study_choices(study: StudyTables) -> Choices | None:
    if study.findings.is_empty():
        return None
    picks = study.titled(study.findings)
    if study.instances:
        titles = dict(picks.select("distribution", "demand_title").rows())
        return Choices(titles, next(iter(titles)), dict.fromkeys(titles, ""), [])
    drawn = {*picks["policy"], *study.other_paths.get_column("policy", default=[])}
    return Choices(
        dict(picks.select("distribution", "demand_title").rows()),
        opening_pick(picks.to_dicts())["distribution"],
        dict(picks.select("distribution", "policy").rows()),
        [name for name in study.summary["policy"].unique(maintain_order=True) if name in drawn],
    )
