"""This module estimates the memory and time that a job asks a cluster for."""

import math
from collections.abc import Callable
from typing import Any

from robustock.workflow.tasks import Effort


def resources(effort: Callable[[Any, str], Effort]) -> dict[str, Any]:
    """Add room for Python and a slower machine to the effort, and doubles it on each retry.

    The effort is a function of a job's wildcards and of the name of its rule.
    """

    def megabytes(wildcards: Any, attempt: int, rulename: str) -> int:
        return int((700 + effort(wildcards, rulename).megabytes) * 2 ** (attempt - 1))

    def minutes(wildcards: Any, attempt: int, rulename: str) -> int:
        return math.ceil((3 + 10 * effort(wildcards, rulename).seconds / 60) * 2 ** (attempt - 1))

    return {"mem_mb": megabytes, "runtime": minutes}
