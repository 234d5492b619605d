"""One call of Snakemake: reading the study, and all that happens around its jobs."""

import os
import secrets
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from snakemake.settings.enums import RerunTrigger

from robustock.errors import InputError, ending_on_error
from robustock.logs import logging_to
from robustock.workflow import options
from robustock.workflow.command import RECEIVER, STUDY
from robustock.workflow.display import displayed
from robustock.workflow.outcome import Outcome, current_record, record_file
from robustock.workflow.tasks import Task
from robustock.workflow.work import Work

# Tell a cluster's job, in which Snakemake reads the Snakefile again, of the run that sent it.
_PLAN, _RETRIES = "ROBUSTOCK_PLAN", "ROBUSTOCK_RETRIES"
_MANY_RESULTS = 1_000
Reader = Callable[[list[Path], dict[str, Any]], Work]  # of files, and of --config


class Run:
    def __init__(self, workflow: Any, kind: type[Work], read: Reader) -> None:
        self.workflow, self.home = workflow, Path(workflow.basedir)
        self.to_do: list[Task] | None = None  # known once Snakemake is about to run jobs
        with ending_on_error():
            if workflow.is_main_process:
                self.plan = self._read(read)
                self.plan_file = self.plan.path("work", "plans", f"{secrets.token_hex(6)}.json")
                self._check()
            else:
                self.plan_file = Path(unquote(os.environ[_PLAN]))
                self.plan = kind.load(self.plan_file)
        # Snakemake's hooks come too late to shape the jobs, and --no-hooks skips them.
        workflow.execute = partial(self._execute, workflow.execute)

    def _read(self, read: Reader) -> Work:
        # Snakemake's own `config` is not used: it merges files key by key, and hides duplicates.
        overrides = dict(self.workflow.config_settings.config or {})
        files = [Path(file) for file in self.workflow.overwrite_configfiles]
        # Snakemake reads a --configfile before we can, and only in UTF-8. This way avoids that.
        if study := os.environ.get(STUDY):
            files.insert(0, Path(study))
        files = files or [self.home / "config" / "config.yaml"]
        with logging_to(sys.stderr):
            return read([_short(file) for file in files], overrides)

    def _check(self) -> None:
        results = self.plan.path()
        if any(path.is_file() for path in (results, *results.parents)):
            raise InputError(f"results: {results} is a file or lies in one; name a folder")
        # The environment installs the project from two folders above its own.
        prefix = Path(self.workflow.deployment_settings.conda_prefix or ".snakemake/conda")
        if self._in_conda and prefix.resolve().parent.parent != self.home.resolve():
            raise InputError("--sdm conda works only from a checkout, with the default prefix")

    @property
    def _in_conda(self) -> bool:
        methods = self.workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    def files(self, *rules: str) -> list[str]:
        """The results of these rules, or of all."""
        tasks = list(self.plan.tasks.values())
        if self.to_do is not None and len(tasks) > _MANY_RESULTS:
            # Snakemake takes 3 ms a file, so it is asked for just one of each job that must run.
            batches = self.plan.batches.values()
            rest = {(rule, name) for rule, names in batches for name in names[1:]}
            tasks = [task for task in self.to_do if (task.rule, task.name) not in rest]
            self.workflow.dag.forcefiles.update(str(self.plan.file(task)) for task in tasks)
        return [str(self.plan.file(task)) for task in tasks if task.rule in rules or not rules]

    def checked(
        self, outcome: Outcome, files: Callable[[], list[Any]]
    ) -> Callable[[Any], list[Any]]:
        """The inputs of summary or report. File times cannot tell that it is of another study, so
        its record decides."""

        def inputs(wildcards: Any) -> list[Any]:
            if self.workflow.is_main_process and not current_record(self.plan, outcome):
                self.workflow.dag.forcefiles.add(str(record_file(self.plan, outcome)))
            return files()

        return inputs

    def command(self, *arguments: str) -> list[str]:
        python = "python" if self._in_conda else sys.executable
        return [python, "-P", "-m", self.plan.jobs, str(self.plan_file), *arguments]

    def is_last_attempt(self, wildcards: Any, attempt: int) -> int:
        """A resource. A solve that is killed fails its job while Snakemake would still retry it."""
        return int(attempt > int(os.environ.get(_RETRIES, 0)))

    @ending_on_error()
    def _execute(self, execute: Callable[..., Any], **arguments: Any) -> Any:
        workflow, executor = self.workflow, arguments["executor_plugin"].common_settings
        # A result's name holds its code and settings, and a rule's records would only mislead:
        # they differ between a batch and the plain rule.
        workflow.dag_settings.rerun_triggers = {RerunTrigger.MTIME}
        # Results are written whole or not at all, so those of a stopped batch are good.
        workflow.execution_settings.keep_incomplete = True
        workflow.execution_settings.ignore_incomplete = True
        if len(self.plan.tasks) > _MANY_RESULTS:
            # The record of each output would hold a checksum of every input of its batch.
            workflow.execution_settings.keep_metadata = False
        if workflow.is_main_process:
            self.to_do = options.tasks_to_do(workflow, self.plan)
            batches = options.batches_for(workflow, self.plan, self.to_do)
            self.plan = replace(self.plan, batches=batches)
            options.extend_to_batches(workflow, self.plan)
            os.environ[_PLAN] = quote(str(self.plan_file))
            os.environ[_RETRIES] = str(workflow.execution_settings.retries)
            workflow.register_envvars(_PLAN, _RETRIES)
        workflow.include(self.home / "rules" / "batches.smk")
        if not workflow.is_main_process or executor.dryrun_exec or executor.touch_exec:
            return execute(**arguments)
        self.plan.save(self.plan_file)
        try:
            with displayed(workflow, self.plan):
                execute(**arguments)
        finally:
            if not workflow.remote_execution_settings.immediate_submit:  # else jobs still need it
                self.plan_file.unlink(missing_ok=True)
        if RECEIVER in os.environ and current_record(self.plan, "summary"):
            where = str(self.plan.path().resolve())
            replace(self.plan, results=where).save(Path(os.environ[RECEIVER]))
        return None


def _short(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
