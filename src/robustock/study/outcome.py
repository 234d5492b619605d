"""Which study the summary and the report are of. Unlike other results, they have fixed names."""

from pathlib import Path

from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.study.plan import Plan

_CONTENTS, _FINDING = Format("contents"), Format("finding")


def contents_file(plan: Plan) -> Path:
    return plan.path("work", "contents.json")


def finding_file(plan: Plan) -> Path:
    return plan.path("work", "finding.json")


def record_summary(plan: Plan, files: list[Path]) -> None:
    """Called last, so a job that was cut short leaves no record."""
    names = [str(file.relative_to(plan.path())) for file in files]
    _CONTENTS.write_json(contents_file(plan), plan=plan.name, files=names)


def is_summarized(plan: Plan) -> bool:
    """Whether the summary and all its tables are there, and of this plan."""
    try:
        contents = _CONTENTS.read_json(contents_file(plan))
    except InputError:
        return False
    return contents["plan"] == plan.name and all(plan.path(n).exists() for n in contents["files"])


def record_finding(plan: Plan, finding: str, warnings: list[str]) -> None:
    _FINDING.write_json(finding_file(plan), plan=plan.name, finding=finding, warnings=warnings)


def reported(plan: Plan) -> tuple[str, list[str]] | None:
    """The finding and the warnings, if the report is of this plan's latest summary."""
    try:
        stored = _FINDING.read_json(finding_file(plan))
        is_latest = finding_file(plan).stat().st_mtime >= contents_file(plan).stat().st_mtime
    except (InputError, OSError):
        return None
    is_current = is_latest and stored["plan"] == plan.name and plan.path("report.html").exists()
    return (stored["finding"], stored["warnings"]) if is_current else None
