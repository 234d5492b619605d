"""Keeping the results folder true to the current study."""

import re
import shutil
from pathlib import Path

from robustock.errors import InputError
from robustock.files.storage import write_text
from robustock.study.batches import Batches
from robustock.study.naming import NAME_PATTERN
from robustock.study.plan import WORK, Plan


def trigger_file(plan: Plan) -> str:
    """An input of the summary that is touched whenever the summary is of another study."""
    return plan.path("work", "study-changed")


def _stamp(plan: Plan) -> Path:
    return Path(plan.path("work", "summarized"))


def summarized_plan(results: str) -> Plan:
    """The plan behind the summary in a results folder."""
    work = Path(results, "work")
    if not (work / "summarized").exists():
        raise InputError(f"{results}: holds no finished study")
    return Plan.load(str(work / "plans" / f"{(work / 'summarized').read_text()}.json"))


def prepare(plan: Plan) -> None:
    results = Path(plan.results)
    if any(path.is_file() for path in (results, *results.parents)):
        raise InputError(f"results: {results} is a file or lies in one; name a folder")
    # Snakemake empties a folder that is a rule's output, and marks it.
    for folder in (results / "plots", results / "tables"):
        marked = (folder / ".snakemake_timestamp").exists() or (results / "work" / "plans").exists()
        if folder.is_dir() and any(folder.iterdir()) and not marked:
            raise InputError(f"results: {folder} holds other files, which a run would delete")
    Batches(plan).reopen()
    # Summary and report have fixed names. This keeps them fresh even if .snakemake/ is lost.
    current = _stamp(plan).exists() and _stamp(plan).read_text() == plan.name
    if not current and (results / "summary.parquet").exists():
        write_text(Path(trigger_file(plan)), "")


def finish(plan: Plan) -> None:
    """Set other studies' policies aside, since someone may be ordering by one. Drop the rest."""
    for file in _strays(Path(plan.path("policies")), set(plan.policies)):
        superseded = Path(plan.path("superseded"))
        superseded.mkdir(exist_ok=True)
        file.replace(superseded / file.name)
    work = Path(plan.path("work"))
    strays = _strays(work / "plans", {plan.name})
    for kind in WORK:
        strays += _strays(work / kind, set(getattr(plan, kind)))
    strays += _strays(work / "batches", Batches(plan).names)
    strays += _strays(work / "simulations", set(plan.policies))
    for policy in plan.policies:
        strays += _strays(work / "simulations" / policy, set(plan.scenarios))
    # What a killed job was writing.
    strays += [*Path(plan.path("policies")).glob(".*.partial"), *work.rglob(".*.partial")]
    for path in strays:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    write_text(_stamp(plan), plan.name)


def _strays(folder: Path, wanted: set[str]) -> list[Path]:
    """Only what is named like a result."""
    pattern = re.compile(rf"({NAME_PATTERN})(\.parquet|\.json|\.done)?")
    matches = ((path, pattern.fullmatch(path.name)) for path in folder.glob("*"))
    return [path for path, match in matches if match and match[1] not in wanted]
