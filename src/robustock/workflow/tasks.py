"""A task is one stored result, with all that goes into it.

Its name ends in a hash of that, so a file that exists is never out of date by an edit.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

from robustock.files.formats import Format

NAME_PATTERN = r"[a-z0-9._-]*[0-9a-f]{12}"
# Keys and values as in a file, for the model that checks such keys to parse again in the job.
Spelled = dict[str, Any]


@dataclass(frozen=True)
class Effort:
    """This is a rough estimate of a task's time and memory, without the start of Python."""

    seconds: float
    megabytes: float


@dataclass(frozen=True, kw_only=True)
class Task:
    job: ClassVar[str]  # its module in jobs/
    rule: ClassVar[str]
    folder: ClassVar[str]
    format: ClassVar[Format]
    is_archived: ClassVar[bool] = False  # a result that is no longer wanted is kept in superseded/
    name: str
    effort: Effort

    @property
    def inputs(self) -> list["Task"]:
        return []

    @property
    def counts_as(self) -> str | None:
        """`batch_size` limits the distinct values of this in a batch. None leaves it unlimited."""
        return None

    @property
    def shares_work_by(self) -> str:
        """Tasks with the same value are quicker one after the other, in one job."""
        return self.name
