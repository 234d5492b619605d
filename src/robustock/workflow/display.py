"""A run prints its progress, the cause of each failure, and at the end what it found.

Snakemake prints lines for each job, so this takes the place of its output, unless the workflow has
other rules than ours. Its log file stays complete.
"""

import logging
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from rich.columns import Columns
from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text
from snakemake.settings.enums import Quietness

from robustock.workflow.internals import Snakemake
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


def _nothing(record: logging.LogRecord) -> bool:
    return False


class Display:
    """This shows the progress in results and not in jobs, since a batch has many."""

    def __init__(self, snakemake: Snakemake, plan: Work, is_alone: bool) -> None:
        self.snakemake, self.plan, self.is_alone = snakemake, plan, is_alone
        output = snakemake.output
        self.console = Console(
            stderr=not output.stdout,
            no_color=output.nocolor,
            markup=False,
            emoji=False,
            highlight=False,
            soft_wrap=True,
        )
        self.quiet = set(output.quiet or ())
        self.shows_progress = not self.quiet & {Quietness.ALL, Quietness.PROGRESS}
        wants_all = output.verbose or output.printshellcmds or output.debug_dag
        self.muted = snakemake.terminal if is_alone and not wants_all else None
        if self.muted:
            self.muted.addFilter(_nothing)
        self.is_finished = self.had_nothing_to_do = False
        self.messages: set[str] = set()
        self.running: dict[int, tuple[str, list[str]]] = {}  # by job: its rule and its results
        self.done, self.total, self.started = 0, 0, time.monotonic()
        self.bar = Live(console=self.console, get_renderable=self._drawn, transient=True)

    def withdraw(self) -> None:
        """Give the terminal back to Snakemake."""
        if self.muted:
            self.muted.removeFilter(_nothing)

    def show(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == "progress":
            self.is_finished = record.done == record.total
        elif self.snakemake.says_nothing_to_do(record):
            self.is_finished = self.had_nothing_to_do = True
        elif self.muted:
            self._follow(event, record)

    def end(self) -> None:
        self.bar.stop()
        if self.is_finished:
            if Quietness.ALL not in self.quiet and (lines := self._ending()):
                self.console.print(*lines, sep="\n")
        elif self.total:
            logs = ", ".join(self.snakemake.log_files)
            self.console.print(
                f"The {self.plan.noun} is not finished. Finished results are kept. Full log: {logs}"
            )

    def _ending(self) -> list[str]:
        plan = self.plan
        if record := current_record(plan, "report"):
            finding, warnings = record["finding"], record["warnings"]
            place = f"Report: {plan.path('report.html').absolute()}"
        elif self.is_alone:
            finding = "Done as far as asked; the report is still to be made."
            warnings, place = plan.warnings_so_far(), f"Results: {plan.path().absolute()}"
        else:  # the run may not have been about this plan at all
            return []
        lines = ["Nothing to be done."] if self.had_nothing_to_do and self.muted else []
        lines += [finding, *(f"warning: {text}" for text in warnings[:_MOST_WARNINGS])]
        if len(warnings) > _MOST_WARNINGS:
            lines.append(
                f"... and {len(warnings) - _MOST_WARNINGS:,} more, which the report lists."
            )
        return [*lines, place]

    def _follow(self, event: str | None, record: Any) -> None:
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
                where = f"\n  log: {Path(log).absolute()}" if log else ""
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
        """Print each cause once, and few of them, since a full disk fails every job."""
        if cause not in self.messages:
            self.messages.add(cause)
            if len(self.messages) <= _MOST_MESSAGES:
                self.console.print("\n".join(text.splitlines()[:_MOST_LINES]))
            elif len(self.messages) == _MOST_MESSAGES + 1:
                self.console.print("Further messages are only in the full log.")


def _cause(logs: list[str], message: str | None) -> tuple[str, str | None]:
    """Return a job's own error, or else what its executor said, and the log to look at."""
    for log in logs:
        with suppress(OSError):
            lines = Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
            if errors := [line for line in lines if line.startswith("error: ")]:
                return errors[-1].removeprefix("error: "), log
            if any(line.startswith("Traceback") for line in lines):
                return lines[-1], log
    return message or "it ended without a message, so it was probably killed", next(
        iter(logs), None
    )
