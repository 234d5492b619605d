"""Hand the tables of a study to the report."""

from pathlib import Path

import polars as pl

from robustock.chain.file import parse_chain
from robustock.files.storage import read_parquet
from robustock.report.content import StudyTables
from robustock.report.page import write_page
from robustock.report.study import study_sections
from robustock.study.plan import Plan


def read_tables(plan: Plan) -> StudyTables:
    files = [Path(plan.path("summary.parquet")), *Path(plan.path("tables")).glob("*.parquet")]
    scenarios = [plan.scenarios[name] for name in plan.ordered(plan.scenarios)]
    return StudyTables(
        tables={file.stem: pl.DataFrame(read_parquet(file, "table")[0]) for file in files},
        chain=parse_chain(plan.chains[plan.about["chain"]]),
        ranges=dict(plan.about["ranges"]),
        distributions={scenario["label"]: scenario["description"] for scenario in scenarios},
        laws={s["label"]: plan.utopians[s["utopian"]]["draws"]["distribution"] for s in scenarios},
        about=plan.about,
    )


def report(plan: Plan) -> None:
    sections = study_sections(read_tables(plan))
    write_page(Path(plan.results), plan.about["title"], sections)
