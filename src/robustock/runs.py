"""These functions run a study or a catalogue's plan from Python."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from robustock.catalogue.order_list import OrderList
from robustock.catalogue.plan import Catalogue
from robustock.errors import InputError, RobustockError, at
from robustock.files.document import read_document
from robustock.files.schema import whole
from robustock.logs import warn
from robustock.report.tables import Tables
from robustock.study.plan import Plan
from robustock.study.tables.stored import read_tables
from robustock.workflow.command import run_workflow, with_retune
from robustock.workflow.outcome import current_record
from robustock.workflow.work import Work

W = TypeVar("W", bound=Work)
_LAST_LINES = 20


@dataclass(frozen=True, eq=False)
class StudyResults:
    """This is the result of `run_study`.

    Attributes:
        finding: The report opens with this text.
        warnings: The report lists these warnings.
        folder: It holds report.html, and in policies/ a file for each `policy_id` of the summary.
        summary: This polars frame has a row for each policy and distribution.
        tables: These are the frames behind the report by name, such as "findings" and "nodes".

    Example:
        >>> results = robustock.run_study("bikes/study.yaml")
        >>> name = results.tables["findings"]["safe_policy_id"][0]
        >>> robustock.load_policy(results.folder / "policies" / f"{name}.parquet").status
        'optimal'
    """

    finding: str
    warnings: list[str]
    folder: Path
    summary: pl.DataFrame = field(repr=False)
    tables: dict[str, pl.DataFrame] = field(repr=False)


@dataclass(frozen=True, eq=False)
class PlanResults:
    """This is the result of `run_plan`.

    Attributes:
        finding: This says what to order in all, after any missed target.
        warnings: There is a line for each kind of exception.
        folder: It holds report.html, orders.csv and orders.xlsx.
        orders: This polars frame has a row for each item and node, as in orders.csv.
        exceptions: This one has the rows of exceptions.csv. An item of the kind "failed" has no
            order.

    Example:
        >>> robustock.run_plan("shop/plan.yaml").exceptions.filter(kind="failed").height
        0
    """

    finding: str
    warnings: list[str]
    folder: Path
    orders: pl.DataFrame = field(repr=False)
    exceptions: pl.DataFrame = field(repr=False)


def run_study(
    file: str | PathLike[str], *, cores: int | None = None, arguments: Sequence[str] = ()
) -> StudyResults:
    """Run a study as `robustock run` does, in silence. Only what changed is done again.

    Args:
        file: This is the study file; see docs/study.md. Its `results` are relative to its folder.
        cores: The run uses this many cores, and by default all.
        arguments: These go to Snakemake, such as `["--config", "seed=2"]`.

    Returns:
        The `StudyResults`. Its warnings are also logged.

    Raises:
        InputError: A file or an argument is wrong.
        RobustockError: A job failed, or `arguments` stopped the run before its report.

    Example:
        With the files of docs/first-study.md:

        >>> summary = robustock.run_study("bikes/study.yaml").summary
        >>> summary["method"].unique().sort().to_list()
        ['aarc', 'base_stock', 'grc', 'guarded', 'rc']
    """
    plan, facts = _run(Plan, "Snakefile", file, cores, arguments)
    study = read_tables(plan)
    tables = {each.name: getattr(study, each.name) for each in fields(Tables)}
    return StudyResults(**facts, summary=study.summary, tables=tables)


def run_plan(
    file: str | PathLike[str],
    *,
    retune: bool = False,
    cores: int | None = None,
    arguments: Sequence[str] = (),
) -> PlanResults:
    """Make this period's order list for a catalogue as `robustock plan` does, in silence.

    Args:
        file: This is the plan file; see docs/plan.md.
        retune: If true, a new backtest chooses the settings.
        cores: The run uses this many cores, and by default all.
        arguments: These go to Snakemake.

    Returns:
        The `PlanResults`. Its warnings are also logged. One bad item is no error.

    Raises:
        InputError: A file or an argument is wrong.
        RobustockError: A job failed, or `arguments` stopped the run before its order list.

    Example:
        After `robustock init --catalogue shop`:

        >>> robustock.run_plan("shop/plan.yaml").orders.columns[:5]
        ['item', 'node', 'supplier', 'quantity', 'value']
    """
    words = with_retune(_words(arguments)) if retune else arguments
    plan, facts = _run(Catalogue, "catalogue.smk", file, cores, words)
    found = OrderList.gather(plan)
    facts["finding"] = found.headline()
    return PlanResults(**facts, orders=found.orders, exceptions=found.exceptions)


def _words(arguments: Sequence[str]) -> list[str]:
    if isinstance(arguments, str) or not isinstance(arguments, Sequence):
        raise InputError("arguments: expected a list of words, such as ['--config', 'seed=2']")
    return list(map(str, arguments))


def _run(
    kind: type[W],
    workflow: str,
    given: str | PathLike[str],
    cores: int | None,
    arguments: Sequence[str],
) -> tuple[W, dict[str, Any]]:
    if not isinstance(given, str | PathLike):
        raise InputError(f"file: expected a path, not {type(given).__name__}")
    read_document(file := Path(given))  # before Snakemake creates a mistyped folder
    with at("cores"):
        words = _words(arguments) + ([] if cores is None else ["--cores", str(whole(cores, 1))])
    with tempfile.TemporaryDirectory() as folder:
        finished, log = Path(folder, "plan.json"), Path(folder, "output")
        with log.open("wb") as output:
            status = run_workflow(file, words, file.parent, finished, workflow, output)
        if status:
            raise _failure(status, log.read_text(encoding="utf-8", errors="replace"))
        plan = kind.load(finished) if finished.exists() else None
    if not plan or not (record := current_record(plan, "report")):
        raise RobustockError(f"{file}: with these arguments the {kind.noun} was not finished")
    warn(record["warnings"])
    return plan, {
        "finding": record["finding"],
        "warnings": record["warnings"],
        "folder": plan.path(),
    }


def _failure(status: int, output: str) -> RobustockError:
    first = re.search(r"^(\S+: )?error: |^(?=error in )", output, re.MULTILINE)
    lines = output[first.end() :].splitlines() if first else output.splitlines()[-_LAST_LINES:]
    kind = InputError if status == InputError.exit_status else RobustockError
    return kind("\n".join(lines).strip())
