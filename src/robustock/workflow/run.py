"""This module serves one call of Snakemake: it answers the rules, and prepares the run."""

import gc
import logging
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from snakemake.io import local

from robustock.errors import InputError, ending_on_error
from robustock.logs import logging_to
from robustock.workflow import options
from robustock.workflow.batches import pack, use_rule
from robustock.workflow.command import RECEIVER, snakefile
from robustock.workflow.conda import write_environment
from robustock.workflow.config import find_sources
from robustock.workflow.display import Display
from robustock.workflow.internals import Rule, Snakemake
from robustock.workflow.outcome import OUTCOMES, current_record, record_file
from robustock.workflow.resources import resources
from robustock.workflow.tasks import Effort, Task
from robustock.workflow.work import Work

# These tell a cluster's job, in which Snakemake reads the Snakefile again, of the run that sent it.
_PLAN, _RETRIES = "ROBUSTOCK_PLAN", "ROBUSTOCK_RETRIES"
_MANY_RESULTS = 1_000
Reader = Callable[[list[Path], dict[str, Any]], Work]  # of files, and of keys that replace theirs
_opened: list["Run"] = []  # one entry for each reading of a Snakefile


def open_run(workflow: Any, config: dict[str, Any], kind: type[Work], read: Reader) -> "Run":
    """Plan the work, or load the plan in a cluster's job.

    A workflow may hold several studies as modules, and reads one again for each `use rule`.
    """
    gc.freeze()  # the imports so far leave no garbage, so looking through them wastes time
    snakemake = Snakemake(workflow)
    _opened[:] = [run for run in _opened if run.snakemake.workflow is workflow]
    with ending_on_error():
        if snakemake.is_main_process:
            plan = _read(snakemake, config, read)
            file = plan.path("work", "plans", f"{secrets.token_hex(6)}.json")
        else:
            file = Path(unquote(os.environ[_PLAN].split(",")[len(_opened)]))
            plan = kind.load(file)
        run = next((run for run in _opened if run.plan.path() == plan.path()), None)
        if run and run.plan.name != plan.name:
            raise InputError(f"results: two modules write to {plan.path()}; give each its own")
        _opened.append(run or Run(snakemake, plan, file))
    if snakemake.is_main_process:
        os.environ[_PLAN] = ",".join(quote(str(run.plan_file)) for run in _opened)
        os.environ[_RETRIES] = "0"  # until the options are known
    return _opened[-1]


def _read(snakemake: Snakemake, config: dict[str, Any], read: Reader) -> Work:
    default = snakefile().parent / "config" / "config.yaml"
    files, overrides = find_sources(snakemake, config, default)
    with logging_to(sys.stderr):
        plan = read(files, overrides)
    if (prefixed := snakemake.prefixed(plan.results)) != plan.results:
        with logging_to(sys.stderr, logging.ERROR):  # its warnings have been shown
            plan = read(files, overrides | {"results": prefixed})
    if any(path.is_file() for path in (plan.path(), *plan.path().parents)):
        raise InputError(f"results: {plan.path()} is a file or lies in one; name a folder")
    return plan


@dataclass
class _Job:
    """This gives the command of a rule. It also marks the rule as one of this run's."""

    run: "Run"
    module: str
    rule: str

    def __call__(self, wildcards: Any, output: list[str]) -> list[str]:
        """Taking `output` also keeps the plan's random name out of Snakemake's records."""
        python = "python" if self.run.snakemake.uses_conda else sys.executable
        plan, file = self.run.plan, str(self.run.plan_file)
        name = _task_name(wildcards) or plan.batch_making(Path(output[0]))
        return [python, "-P", "-m", plan.jobs, file, self.module, self.rule, name]


class Run(logging.Handler):
    """This answers the rules' questions, and follows Snakemake's log to act before and
    after jobs.
    """

    variables = _PLAN, _RETRIES

    def __init__(self, snakemake: Snakemake, plan: Work, plan_file: Path) -> None:
        super().__init__()
        self.snakemake, self.plan, self.plan_file = snakemake, plan, plan_file
        self.environment = snakefile().parent / "envs" / "environment.yaml"
        if snakemake.uses_conda:
            self.environment = write_environment()
        self._scratch = tempfile.TemporaryDirectory()
        self._to_do: list[Task] | None = None  # known only in a run that is to start jobs
        self._display: Display | None = None
        self._is_prepared = False
        snakemake.listen(self)

    # What the rules ask.

    def path(self, *parts: str) -> str:
        """Return a path under `results`. That holds any prefix, so Snakemake must add none."""
        return local(str(self.plan.path(*parts)))

    def log(self, *names: str) -> str:
        return local(str(self.plan.log(*names)))

    def files(self, tasks: Iterable[Task]) -> list[str]:
        """Return the results of these tasks, or in a large run one for each job that must run."""
        if self._to_do is not None and self._is_large:  # Snakemake takes 3 ms a file
            needed = {(task.rule, task.name) for task in self._to_do}
            needed -= {(rule, n) for rule, names in self.plan.batches.values() for n in names[1:]}
            tasks = [task for task in tasks if (task.rule, task.name) in needed]
        return [local(str(self.plan.file(task))) for task in tasks]

    def inputs(self, rule: str, *sources: str) -> Callable[[Any], list[str]]:
        """Return an input function for what a task of the rule reads, from these rules or all."""

        def files(wildcards: Any) -> list[str]:
            inputs = self.plan.tasks[rule, _task_name(wildcards)].inputs
            wanted = [task for task in inputs if task.rule in sources or not sources]
            return [local(str(self.plan.file(task))) for task in wanted]

        return files

    def job(self, rule: str, module: str | None = None) -> _Job:
        """Return the command that calls the function `rule`. A task knows its own module."""
        modules = {kind.rule: kind.job for kind in self.plan.kinds}
        return _Job(self, module or modules[rule], rule)

    def resources(self, rule: str) -> dict[str, Any]:
        """Return the resources for a task of the rule, or for a batch that inherits them."""

        def effort(wildcards: Any, rulename: str) -> Effort:
            name = rulename if rulename in self.plan.batches else _task_name(wildcards)
            efforts = [task.effort for task in self.plan.tasks_of(rule, name)]
            return Effort(sum(e.seconds for e in efforts), max(e.megabytes for e in efforts))

        return resources(effort) | {"last_attempt": _is_last_attempt}

    # What happens around the jobs.

    @ending_on_error()
    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if event == "workflow_started":
            self._start()
        if not self.snakemake.is_main_process:
            return
        if not self._is_prepared and self.snakemake.is_choosing_jobs:
            self._is_prepared = True
            self._prepare()
        if self._display:
            if event == "run_info" and hasattr(record, "stats"):
                self.plan.save(self.plan_file)
            self._display.show(record)

    def close(self) -> None:
        """End the run. Snakemake closes its log's handlers however it stops."""
        display, self._display = self._display, None
        self._scratch.cleanup()
        super().close()
        if display:
            if not self.snakemake.leaves_jobs_running:
                self.plan_file.unlink(missing_ok=True)
            display.end()
            if RECEIVER in os.environ and current_record(self.plan, "summary"):
                where = str(self.plan.path().resolve())
                replace(self.plan, results=where).save(Path(os.environ[RECEIVER]))

    @property
    def _is_large(self) -> bool:
        return len(self.plan.tasks) > _MANY_RESULTS

    def _own_rules(self) -> dict[str, Rule]:
        """Return the rules that come from rules/, by the names that they have there."""
        own: dict[str, Rule] = {}
        for rule in self.snakemake.rules():
            if isinstance(rule.job, _Job) and rule.job.run is self:
                own.setdefault(rule.job.rule, rule)
        return own

    @property
    def _is_alone(self) -> bool:
        """This says whether the workflow has no other rules, which its settings would bear on."""
        own = {rule.name for rule in self._own_rules().values()} | self.plan.batches.keys()
        return all(rule.name in own for rule in self.snakemake.rules() if rule.does_work)

    def _start(self) -> None:
        snakemake, own = self.snakemake, self._own_rules()
        if snakemake.is_main_process:
            os.environ[_RETRIES] = str(snakemake.retries)
            self._pack(own)
            if not snakemake.output.dryrun:
                self._display = Display(snakemake, self.plan, self._is_alone)
        wanted = snakemake.asked.allowed_rules  # a cluster's job needs only its own rule
        statements = [
            use_rule(self.plan, own[batch.rule].name, name)
            for name, batch in self.plan.batches.items()
            if snakemake.is_main_process or name in wanted
        ]
        file = Path(self._scratch.name, "batches.smk")
        file.write_text("\n".join(statements), encoding="utf-8")
        snakemake.include(file)
        if self._is_alone:
            # Results are written whole or not at all, so those of a stopped batch are good. In a
            # large run, the record of each would hold a checksum of every input of its batch.
            snakemake.keep_finished_results(keep_records=not self._is_large)

    def _pack(self, own: dict[str, Rule]) -> None:
        snakemake, names = self.snakemake, {key: rule.name for key, rule in own.items()}
        self._to_do = options.tasks_to_do(snakemake.asked, self.plan, names)
        if not options.names_single_results(snakemake.asked, self.plan):
            # A benchmark is a file for each task.
            packed = {key for key, rule in own.items() if not rule.has_benchmark}
            tasks = [task for task in self._to_do if task.rule in packed]
            batches = pack(tasks, snakemake.slots, self.plan.batch_size)
            self.plan.batches.update(
                (names[batch.rule] + name.removeprefix(batch.rule), batch)
                for name, batch in batches.items()
            )
        for key in names.keys() & {kind.rule for kind in self.plan.kinds}:
            its = [name for name, batch in self.plan.batches.items() if batch.rule == key]
            snakemake.extend_options(names[key], its)

    def _prepare(self) -> None:
        snakemake, plan = self.snakemake, self.plan
        # A result's name holds its code and settings. Snakemake's records of it would only
        # mislead, since they differ between a batch and the plain rule.
        if self._is_alone:
            snakemake.go_by_file_times()
            snakemake.lift_default_rate_limit()
        else:
            snakemake.forget(map(plan.file, plan.tasks.values()))
            for key, rule in self._own_rules().items():
                if key not in {kind.rule for kind in plan.kinds}:
                    snakemake.forget(snakemake.outputs(rule.name))
        # File times cannot tell that a summary or report is of another study.
        snakemake.force(record_file(plan, o) for o in OUTCOMES if not current_record(plan, o))
        if self._to_do is not None and self._is_large:  # Snakemake is not shown every result
            snakemake.force(map(plan.file, self._to_do))
        if self._display and not snakemake.runs_jobs:
            self._display.withdraw()
            self._display = None


def _task_name(wildcards: Any) -> str:
    """A simulation has the wildcards `policy` and `scenario`, and any other task has one."""
    return "/".join(value for _, value in sorted(wildcards.items()))


def _is_last_attempt(wildcards: Any, attempt: int) -> int:
    """A solve that is killed fails its job only while Snakemake would still retry it."""
    return int(attempt > int(os.environ.get(_RETRIES, 0)))
