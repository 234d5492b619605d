"""This module writes and reads a study's tables."""

import itertools
from dataclasses import fields
from pathlib import Path

import polars as pl

from robustock.files.formats import Format
from robustock.files.spreadsheet import write_csv
from robustock.report.tables import StudyTables, Tables
from robustock.study.plan import Plan
from robustock.study.planning.wording import describe_range

TABLE = Format("table")


def _file(plan: Plan, name: str) -> Path:
    return plan.path("" if name == "summary" else "tables", f"{name}.parquet")


def write_tables(plan: Plan, tables: Tables) -> list[Path]:
    """Write every table, also an empty one, so that a missing file is never taken for one."""
    files = []
    for name, table in vars(tables).items():
        file = _file(plan, name)
        TABLE.write(file, table.to_arrow())
        write_csv(file.with_suffix(".csv"), table)
        files += [file, file.with_suffix(".csv")]
    return files


def read_tables(plan: Plan) -> StudyTables:
    names = [field.name for field in fields(Tables)]
    variants = {variant.name: variant for variant in plan.variants}
    first = plan.instances[0]
    by_range = itertools.groupby(first.variants, lambda variant: variant.axes.normal_range)
    # The longest list first, since a fitted alpha may be asked for in only some ranges.
    titles = sorted(
        ([each.title() for each in group] for _, group in by_range), key=len, reverse=True
    )
    return StudyTables(
        **{name: pl.DataFrame(TABLE.read(_file(plan, name)).table) for name in names},
        chain=plan.chain(),
        own_range=describe_range(plan.chain()),
        ranges=_common([own.ranges for own in plan.instances]),
        distributions=_common(
            [{each.label: each.description for each in own.scenarios} for own in plan.instances]
        ),
        laws={each.label: each.utopian.distribution for each in first.scenarios},
        titles=list(dict.fromkeys(itertools.chain(*titles))),
        title_without=lambda policy_id, axis: variants[policy_id].title(axis),
        factors=plan.factors,
        instances=[own.title for own in plan.instances if own.title],
        notes=plan.notes,
        warnings=plan.warnings,
        recommended=str(plan.path("recommended.parquet")),
    )


def _common(descriptions: list[dict[str, str]]) -> dict[str, str]:
    """Return each name's description, where all instances have the same."""
    return {
        name: text if all(each[name] == text for each in descriptions) else "each instance's own"
        for name, text in descriptions[0].items()
    }
