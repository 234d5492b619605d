"""Which study the summary and the report are of. Unlike other results, they have fixed names."""

import math
from pathlib import Path

from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.study.plan import Plan

_CONTENTS, _FINDING = Format("contents"), Format("finding")


def contents_file(plan: Plan) -> Path:
    return plan.path("work", "contents.json")


def finding_file(plan: Plan) -> Path:
    return plan.path("work", "finding.json")


def made_at(file: Path) -> float:
    """A file that is missing is yet to be made."""
    try:
        return file.stat().st_mtime
    except OSError:
        return math.inf


def record_summary(plan: Plan, files: list[Path]) -> None:
    """Called last, so a job that was cut short leaves no record."""
    names = [str(file.relative_to(plan.path())) for file in files]
    _CONTENTS.write_json(contents_file(plan), plan=plan.name, files=names)


def is_summarized(plan: Plan) -> bool:
    """Whether the summary and all its tables are there, of this plan and of its latest results."""
    try:
        contents = _CONTENTS.read_json(contents_file(plan))
    except InputError:
        return False
    latest = max(made_at(plan.file(task)) for task in plan.tasks.values())
    is_whole = all(plan.path(name).exists() for name in contents["files"])
    return contents["plan"] == plan.name and is_whole and latest <= made_at(contents_file(plan))


def record_finding(plan: Plan, finding: str, warnings: list[str]) -> None:
    _FINDING.write_json(finding_file(plan), plan=plan.name, finding=finding, warnings=warnings)


def reported(plan: Plan) -> tuple[str, list[str]] | None:
    """The finding and the warnings, if the report is up to date."""
    try:
        stored = _FINDING.read_json(finding_file(plan))
    except InputError:
        return None
    is_latest = made_at(contents_file(plan)) <= made_at(plan.path("report.html")) < math.inf
    is_current = stored["plan"] == plan.name and is_latest and is_summarized(plan)
    return (stored["finding"], stored["warnings"]) if is_current else None
