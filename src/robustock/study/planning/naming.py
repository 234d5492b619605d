"""Results are named by a readable slug and a hash of what they depend on."""

import re
from typing import Any

from robustock.files.storage import digest
from robustock.methods.registry import method_named, module_of
from robustock.workflow.fingerprint import fingerprint


def result_name(words: list[str], *dependencies: Any) -> str:
    slugs = [re.sub(r"[^a-z0-9.]+", "-", word.lower())[:24].strip(".-") for word in words]
    return "_".join([*filter(None, slugs), digest([words, dependencies])])


def code(job: str, method: str | None = None) -> str:
    """Return the fingerprint of a module in jobs/, and of the method that it runs."""
    methods = [module_of(method_named(method))] if method else []
    return fingerprint(f"robustock.study.jobs.{job}", *methods)
