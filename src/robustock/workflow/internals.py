"""This module holds every use of Snakemake that its manual does not promise, each with its reason.

Snakemake changes such names between minor versions. So pyproject.toml allows only the versions
that the slow tests have passed with, and no other file touches the `workflow` object.
"""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake.common.configfile import load_configfile
from snakemake.io import IOFile
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger


class Rule(NamedTuple):
    name: str  # after any renaming by `use rule`
    job: object  # its parameter of that name
    does_work: bool
    has_benchmark: bool


class Snakemake:
    """This asks and tells the running Snakemake what no directive of a Snakefile can."""

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow

    # While the Snakefile is read.

    @property
    def is_main_process(self) -> bool:
        """A cluster's job reads the Snakefile again, and must not plan the study anew."""
        return self.workflow.is_main_process

    @property
    def is_in_module(self) -> bool:
        """An included Snakefile shares its `config` with the user's own keys."""
        return self.workflow.modifier.namespace is not None

    @property
    def uses_conda(self) -> bool:
        """Without Conda, a job must use this very Python, which need not be on the PATH."""
        methods = self.workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    @property
    def command_line(self) -> Any:
        """This returns the `ConfigSettings`, since `config` hides which file or flag gave a key."""
        return self.workflow.config_settings

    def typed_config(self) -> dict[str, str]:
        """Return each --config value as it was typed, since 2026_52 is parsed as a number."""
        return dict(entry.split("=", 1) for entry in self.command_line.config_args or ())

    def config_files(self) -> dict[Path, dict[str, Any]]:
        """Return each file that was loaded so far, since paths in it are relative to it."""
        given = list(self.command_line.configfiles)
        named = [file for file in self.workflow.configfiles if file not in given]
        return {Path(file): load_configfile(file) for file in (*named, *given)}

    def prefixed(self, folder: str) -> str:
        """Apply a module's `prefix`, which jobs must know because they find their own files."""
        return self.workflow.modifier.path_modifier.replace_prefix(f"{folder}/").removesuffix("/")

    def listen(self, handler: logging.Handler) -> None:
        """Send the log's events to the handler before any other.

        Only they tell when a run starts and ends: `onstart` comes after the jobs are chosen, and
        no hook runs in a module. A logger plugin would need a flag on every call.
        """
        logger.handlers.insert(0, handler)

    # From the event `workflow_started` on.

    @property
    def asked(self) -> Any:
        """This returns the `DAGSettings`, since batches must respect targets and forced rules."""
        return self.workflow.dag_settings

    @property
    def output(self) -> Any:
        """This returns the `OutputSettings`, since the display must respect --quiet and
        its like.
        """
        return self.workflow.output_settings

    @property
    def slots(self) -> int:
        """The number of jobs that can run at once decides the number of batches."""
        limits = self.workflow.resource_settings
        return limits.nodes or limits.cores or 1

    @property
    def retries(self) -> int:
        """A job is told its attempt, but not whether that is the last one."""
        return self.workflow.execution_settings.retries

    @property
    def leaves_jobs_running(self) -> bool:
        """After --immediate-submit, jobs still need the stored plan."""
        return self.workflow.remote_execution_settings.immediate_submit

    def rules(self) -> list[Rule]:
        """List all rules, since `rules` holds only a module's own, under their first names."""
        return [
            Rule(
                rule.name,
                rule.params.get("job"),
                bool(rule.output or not rule.norun),
                bool(rule.benchmark),
            )
            for rule in self.workflow.rules
        ]

    def include(self, file: Path) -> None:
        """Do what `include:` does, but once the options that shape the batches are known."""
        self.workflow.include(file)

    def extend_options(self, rule: str, batches: list[str]) -> None:
        """Apply what the command line says of a rule to its batches, which `use rule` omits."""
        names, limits = {rule, f"{rule}_batch"}, self.workflow.resource_settings
        for option in ("until", "omit_from", "forcerun", "allowed_rules"):
            if names & (given := set(getattr(self.asked, option) or ())):
                setattr(self.asked, option, given | {rule, *batches})
        for values in (limits._parsed_overwrite_resources, limits._parsed_overwrite_threads):
            for name in sorted(names & values.keys()):
                values.update(dict.fromkeys(batches, values[name]))
        # A group of the plain rule is meant for small jobs, and would put batches in a row.
        groups = self.workflow.group_settings
        if group := groups.overwrite_groups.get(f"{rule}_batch"):
            groups.overwrite_groups = {**groups.overwrite_groups, **dict.fromkeys(batches, group)}

    def keep_finished_results(self, keep_records: bool) -> None:
        """Set --keep-incomplete, --ignore-incomplete and --drop-metadata, which no rule can."""
        settings = self.workflow.execution_settings
        settings.keep_incomplete = settings.ignore_incomplete = True
        settings.keep_metadata &= keep_records

    @property
    def terminal(self) -> logging.Handler | None:
        """This returns the handler that prints lines for each job, so that it can be muted."""
        return next((each for each in logger.handlers if each.name == "DefaultStreamHandler"), None)

    @property
    def log_files(self) -> list[str]:
        """A muted run must name its full log itself."""
        return self.workflow.logger_manager.get_logfile()

    @staticmethod
    def says_nothing_to_do(record: logging.LogRecord) -> bool:
        """This outcome has no event."""
        return bool(record.msg == NOTHING_TO_BE_DONE_MSG)

    # From the last log line before the jobs are chosen.

    @property
    def is_choosing_jobs(self) -> bool:
        """The log's line on choosing jobs has no event, and --summary or --dag have no other."""
        return self.workflow.persistence is not None

    @property
    def runs_jobs(self) -> bool:
        """A dry run and --touch send the same events as a real run."""
        return not (self.workflow.dryrun or self.workflow.touch)

    def force(self, files: Iterable[Path]) -> None:
        """Act as --forcerun, since no directive can declare an existing output stale."""
        self.workflow.dag.forcefiles.update(map(str, files))

    def go_by_file_times(self) -> None:
        """Set --rerun-triggers mtime and --max-checksum-file-size 0, which no rule can."""
        self.asked.rerun_triggers = {RerunTrigger.MTIME}
        self.workflow.persistence.max_checksum_file_size = 0

    def lift_default_rate_limit(self) -> None:
        """It is meant for clusters, no flag lifts it, and its timer delays every exit by 1 s."""
        settings = self.workflow.scheduling_settings
        limit = settings and settings.max_jobs_per_timespan
        if limit and self.workflow.local_exec and (limit.max_jobs, limit.timespan) == (100, 1):
            settings.max_jobs_per_timespan = None

    def forget(self, files: Iterable[Path]) -> None:
        """Act as --cleanup-metadata, the only way to judge single files by their times alone."""
        for file in files:
            self.workflow.persistence.cleanup_metadata(IOFile(str(file)))

    def outputs(self, rule: str) -> list[Path]:
        """List a rule's outputs, which a user's `use rule` may have changed."""
        return list(map(Path, self.workflow.get_rule(rule).output))
