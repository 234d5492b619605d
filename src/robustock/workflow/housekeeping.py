"""This module keeps the results folder true to the current study."""

import re
import shutil

from robustock.workflow.tasks import NAME_PATTERN
from robustock.workflow.work import Work

_RESULT = re.compile(rf"{NAME_PATTERN}(\.parquet)?")


def tidy(plan: Work) -> None:
    """Set other studies' policies aside, since someone may be ordering by one. Drop the rest."""
    files = {plan.file(task) for task in plan.tasks.values()}
    wanted = files | {file.parent for file in files}
    for kind in plan.kinds:
        found = plan.path(kind.folder).glob("*" if kind.is_archived else "**/*")
        for path in sorted(set(found) - wanted, reverse=True):
            if path.match(".*.partial"):  # what a killed job was writing
                path.unlink()
            elif not _RESULT.fullmatch(path.name):
                continue
            elif kind.is_archived:
                plan.path("superseded").mkdir(exist_ok=True)
                path.replace(plan.path("superseded", path.name))
            elif path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
