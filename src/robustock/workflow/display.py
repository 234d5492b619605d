"""What a run prints: its progress, the cause of each failure, and at the end what it found.

A logger plugin would need a flag or profile on every call, and the published ones print lines for
each job. So this takes the place of Snakemake's own handler. Its log file stays complete.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from rich.columns import Columns
from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text
from snakemake.settings.enums import Quietness

from robustock.workflow.outcome import current_record
from robustock.workflow.work import Work

_MOST_MESSAGES, _MOST_LINES, _MOST_WARNINGS = 8, 6, 12
# What Snakemake says beside the cause of a failed job.
_NOISE = (
    "Error in group",
    "RuleException",
    "Warning: the following output files",
    "Exiting because",
    "--keep-incomplete",
    "WorkflowError:\nAt least one",
)


@contextmanager
def displayed(workflow: Any, plan: Work) -> Iterator[None]:
    output, logger = workflow.output_settings, workflow.logger_manager.logger
    console = Console(
        stderr=not output.stdout,
        no_color=output.nocolor,
        markup=False,
        emoji=False,
        highlight=False,
        soft_wrap=True,
    )
    quiet = set(output.quiet or ())
    display = _Display(console, plan, not quiet & {Quietness.ALL, Quietness.PROGRESS})
    wants_all = output.verbose or output.printshellcmds or output.debug_dag
    for handler in list(logger.handlers):
        if handler.name == "DefaultStreamHandler" and not wants_all:
            logger.removeHandler(handler)
            logger.addHandler(display)
    try:
        yield
    except Exception:
        if display.total:
            logs = ", ".join(workflow.logger_manager.get_logfile())
            console.print(
                f"The {plan.noun} is not finished. Finished results are kept. Full log: {logs}"
            )
        raise
    finally:
        display.bar.stop()
    if Quietness.ALL not in quiet:
        console.print(*_ending(plan, workflow.dag), sep="\n")


def _ending(plan: Work, dag: Any) -> list[str]:
    if record := current_record(plan, "report"):
        finding, warnings = record["finding"], record["warnings"]
        place = f"Report: {plan.path('report.html').absolute()}"
    else:
        finding, warnings = (
            "Done as far as asked; the report is still to be made.",
            plan.warnings_so_far(),
        )
        place = f"Results: {plan.path().absolute()}"
    lines = [finding, *(f"warning: {text}" for text in warnings[:_MOST_WARNINGS])]
    if len(warnings) > _MOST_WARNINGS:
        lines.append(f"... and {len(warnings) - _MOST_WARNINGS:,} more, which the report lists.")
    return [*([] if len(dag) else ["Nothing to be done."]), *lines, place]


class _Display(logging.Handler):
    """Counts results and not jobs, since a batch has many."""

    def __init__(self, console: Console, plan: Work, shows_progress: bool) -> None:
        super().__init__()
        self.console, self.plan, self.shows_progress = console, plan, shows_progress
        self.messages: set[str] = set()
        self.running: dict[int, tuple[str, list[str]]] = {}  # by job: its rule and its results
        self.done, self.total, self.started = 0, 0, time.monotonic()
        self.bar = Live(console=console, get_renderable=self._drawn, transient=True)

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == "run_info" and hasattr(record, "stats"):
            counts = [(rule, count) for rule, count in record.stats.items() if rule != "total"]
            self.total = sum(count * self._size(rule) for rule, count in counts)
            if self.shows_progress and self.console.is_terminal:
                self.bar.start()
        elif event == "job_info":
            rule = record.rule_name
            self.running[record.jobid] = rule, record.output[: self._size(rule)]
        elif event == "job_finished":
            self._advance(self._size(self.running.pop(record.job_id)[0]))
        elif event == "job_error":
            self.running.pop(record.jobid, None)
            cause, log = _cause(record.log, record.rule_msg)
            if cause != "KeyboardInterrupt":
                where = f"\n  log: {Path(log).absolute()}"
                self._say(cause, f"error in {self._rule(record.rule_name)}: {cause}{where}")
        elif str(record.msg).startswith("Trying to restart"):
            self._say("retry", "Failed jobs are tried again, with more memory and time.")
        elif record.levelno >= logging.WARNING:
            text = record.getMessage().strip()
            if not text.startswith(_NOISE):
                self._say(text, text)

    def _size(self, rule: str) -> int:
        return len(self.plan.batches[rule].tasks) if rule in self.plan.batches else 1

    def _rule(self, name: str) -> str:
        return self.plan.batches[name].rule if name in self.plan.batches else name

    def _advance(self, count: int) -> None:
        """Where there is no bar, each tenth gets a line."""
        before, self.done = self.done, self.done + count
        is_new_tenth = 10 * self.done // self.total > 10 * before // self.total
        if is_new_tenth and self.shows_progress and not self.console.is_terminal:
            self.console.print(self._status(self.done))

    def _status(self, done: int) -> str:
        elapsed = timedelta(seconds=round(time.monotonic() - self.started))
        return f"{done:,} of {self.total:,} steps done in {elapsed}"

    def _drawn(self) -> Columns:
        jobs = list(self.running.values())
        done = self.done + sum(Path(file).exists() for _, files in jobs for file in files)
        rules = ", ".join(sorted({self._rule(name) for name, _ in jobs}))
        return Columns(
            [ProgressBar(self.total, done, width=24), Text(f"{self._status(done)}  {rules}")]
        )

    def _say(self, cause: str, text: str) -> None:
        """Each cause once, and few of them, since a full disk fails every job."""
        if cause not in self.messages:
            self.messages.add(cause)
            if len(self.messages) <= _MOST_MESSAGES:
                self.console.print("\n".join(text.splitlines()[:_MOST_LINES]))
            elif len(self.messages) == _MOST_MESSAGES + 1:
                self.console.print("Further messages are only in the full log.")


def _cause(logs: list[str], message: str | None) -> tuple[str, str]:
    """A job's own error, or else what its executor said. Then the log that it is from."""
    for log in logs:
        with suppress(OSError):
            lines = Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
            if errors := [line for line in lines if line.startswith("error: ")]:
                return errors[-1].removeprefix("error: "), log
            if any(line.startswith("Traceback") for line in lines):
                return lines[-1], log
    return message or "it ended without a message, so it was probably killed", logs[0]
