"""This module reads the dates and ranges of the setting `exclude`."""

import re

import numpy as np
import polars as pl

from robustock.arrays import Mask
from robustock.errors import InputError, unknown
from robustock.ingest.findings import Findings
from robustock.ingest.history.date_order import Days, read_dates, read_numbered
from robustock.ingest.history.export import Export
from robustock.ingest.history.layout import is_period
from robustock.ingest.history.periods import Calendar
from robustock.ingest.history.timeline import Timeline
from robustock.ingest.tabular.settings import setting


def excluded_steps(
    entries: list[str], export: Export, timeline: Timeline, findings: Findings
) -> Mask:
    """Return the steps that an excluded date touches. A week's total cannot give up one day."""
    steps = timeline.steps
    excluded = np.zeros(len(steps), bool)
    where = f"{findings.source}: {setting('exclude')}"
    for entry in entries:
        if not is_period(entry):
            if export.table.find(entry) is None:
                raise InputError(
                    f"{where}: '{entry}' is no date or range such as 2023-09..2023-11, and an "
                    + unknown("column", entry, export.table.header)
                )
            continue
        since, dots, until = (part.strip() for part in entry.partition(".."))
        until = until if dots else since
        begin = _bounds(since, export, where)[0] if since else steps[0]
        end = _bounds(until, export, where)[1] if until else timeline.end
        if since and until and begin >= end:
            raise InputError(f"{where}: '{entry}' ends before it starts")
        touched = (steps < end) & (timeline.rows.after(steps) > begin)
        if not touched.any():
            findings.warnings.append(f"'{entry}' of {setting('exclude')} is outside the history.")
        excluded |= touched
    return excluded


def _bounds(text: str, export: Export, where: str) -> tuple[Days, Days]:
    """Return the first day that a date, month or year names, and the day after its last."""

    def blame(_: int, cause: str) -> InputError:
        return InputError(f"{where}: '{text}' {cause}")

    cell, required = pl.Series([text]), np.ones(1, bool)
    if export.layout.timing.numbered:
        dates = read_numbered(cell, required, blame)
    elif re.fullmatch(r"\d{4}", text):
        begin, end = (np.datetime64(text) + np.arange(2)).astype("M8[D]")
        return begin, end
    else:
        dates = read_dates(cell, export.dates.order, False, required, blame)
    return dates.days[0], Calendar(dates.period).after(dates.days)[0]
