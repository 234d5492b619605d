"""What the Snakefile does before it names its rules."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from robustock.errors import RobustockError
from robustock.study import housekeeping
from robustock.study.plan import Plan


def job(arguments: str) -> str:
    """A rule's shell command. Both paths come through the environment, since Snakemake would
    rerun everything if they were part of the command and changed."""
    command = '"$ROBUSTOCK_PYTHON" -P -m robustock.study "$ROBUSTOCK_PLAN"'
    return f"{command} {arguments} > {{log:q}} 2>&1"


def launch(workflow: Any, default_study: Path) -> Plan:
    """Read the study. Bad input ends Snakemake with a message, before any job."""
    try:
        if not workflow.is_main_process and "ROBUSTOCK_PLAN" in os.environ:
            plan = Plan.load(os.environ["ROBUSTOCK_PLAN"])
        else:
            plan = _read(workflow, default_study)
            housekeeping.prepare(plan)
            os.environ["ROBUSTOCK_PLAN"] = plan.file
    except RobustockError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    methods = getattr(workflow.deployment_settings, "deployment_method", ())
    in_conda = any(method.name == "CONDA" for method in methods)
    os.environ["ROBUSTOCK_PYTHON"] = "python" if in_conda else sys.executable
    return plan


def start(workflow: Any, plan: Plan) -> None:
    """Before the first job, store what jobs need to know."""
    plan.save()
    os.environ["ROBUSTOCK_RETRIES"] = str(workflow.execution_settings.retries)


def last_attempt(workflow: Any) -> Callable[..., int]:
    """A resource. A solve that is killed fails its job while Snakemake would still retry it."""

    def is_last(wildcards: Any, attempt: int) -> int:
        # Snakemake knows its retries only after the Snakefile is read, and tells no cluster job.
        own = getattr(workflow.execution_settings, "retries", 0)
        return int(attempt > max(own, int(os.environ.get("ROBUSTOCK_RETRIES", 0))))

    return is_last


def _read(workflow: Any, default_study: Path) -> Plan:
    from robustock.study.file import load_study

    # Snakemake's own `config` is not used: it merges files key by key, and hides duplicates.
    overrides = dict(workflow.config_settings.config or {})
    files = [Path(file) for file in workflow.overwrite_configfiles]
    # Snakemake reads a --configfile before we can, and only in UTF-8. This way avoids that.
    if study := os.environ.get("ROBUSTOCK_STUDY"):
        files.insert(0, Path(study))
    return load_study([_short(file) for file in files or [default_study]], overrides)


def _short(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
