"""Summary and report have fixed names, so each keeps a record of the plan that it is of."""

import math
from pathlib import Path
from typing import Any, Literal

from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.workflow.work import Work

Outcome = Literal["summary", "report"]
OUTCOMES: tuple[Outcome, ...] = "summary", "report"
_RECORD = Format("record")


def record_file(plan: Work, outcome: Outcome) -> Path:
    return plan.path("work", f"{outcome}.json")


def made_at(file: Path) -> float:
    """Return the file's time, or infinity if it is yet to be made."""
    try:
        return file.stat().st_mtime
    except OSError:
        return math.inf


def write_record(plan: Work, outcome: Outcome, files: list[Path], **content: Any) -> None:
    """A job calls this last, so one that was cut short leaves no record."""
    names = [str(file.relative_to(plan.path())) for file in files]
    _RECORD.write_json(record_file(plan, outcome), plan=plan.name, files=names, **content)


def current_record(plan: Work, outcome: Outcome) -> dict[str, Any] | None:
    """Return the record if its files exist, are of this plan and are newer than their inputs."""
    try:
        record = _RECORD.read_json(record_file(plan, outcome))
    except InputError:
        return None
    if outcome == "summary":
        latest = max(made_at(plan.file(task)) for task in plan.tasks.values())
    elif current_record(plan, "summary"):
        latest = made_at(record_file(plan, "summary"))
    else:
        latest = math.inf
    is_whole = all(plan.path(name).exists() for name in record["files"])
    is_new = record["plan"] == plan.name and latest <= made_at(record_file(plan, outcome))
    return record if is_whole and is_new else None
