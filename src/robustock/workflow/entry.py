"""This module starts and ends a job."""

import gc
import sys
from importlib import import_module
from pathlib import Path

from robustock.errors import DamagedFile, RobustockError
from robustock.workflow.isolation import Killed
from robustock.workflow.work import Work


class _NoPandas:
    """No job of ours needs pandas, but pyarrow imports it if it can, at 0.4 s a job."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name, name=name)


def allow_pandas() -> None:
    """A user's own rule may need it."""
    sys.meta_path[:] = [finder for finder in sys.meta_path if not isinstance(finder, _NoPandas)]


def run_job(
    kind: type[Work], file: str, module: str, rule: str, name: str = "", last_attempt: str = "1"
) -> None:
    """`name` is that of a task or a batch. The rules of the summary and the report have none."""
    sys.meta_path.insert(0, _NoPandas())
    # Once glibc has freed a block of this size, it keeps smaller ones for reuse. Otherwise it would
    # hand a simulation's arrays back to the system after each trial, at a tenth of a solve's time.
    bytes(16 << 20)
    work = getattr(import_module(f"{kind.jobs}.{module}"), rule)
    try:
        plan = kind.load(Path(file))
        gc.freeze()  # what exists now lives as long as the job, so looking through it wastes time
        gc.enable()
        if name:
            work(plan, plan.tasks_of(rule, name))
        else:
            work(plan)
    except Killed as error:
        if not int(last_attempt):  # Snakemake will try again, with more memory
            sys.exit(f"error: {error}")
    except DamagedFile as error:
        sys.exit(f"error: {error}; delete it, and the next run rebuilds it")
    except RobustockError as error:
        sys.exit(f"error: {error}")
    gc.freeze()  # spares a last collection at the exit
