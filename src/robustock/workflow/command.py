"""This module starts Snakemake on the packaged workflow."""

import itertools
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from robustock.errors import InputError

# Variables of the environment: the study file, and where to put the plan of a finished study.
STUDY, RECEIVER = "ROBUSTOCK_STUDY", "ROBUSTOCK_FINISHED_PLAN"


def snakefile(name: str = "Snakefile") -> Path:
    """A wheel carries the workflow inside the package; a checkout has it at its root."""
    package = Path(__file__).parents[1]
    packaged = package / "pipeline" / name
    return packaged if packaged.exists() else package.parents[1] / name


def run_workflow(
    study: Path,
    arguments: Sequence[str],
    folder: Path,
    receiver: Path | None = None,
    workflow: str = "Snakefile",
    output: IO[bytes] | None = None,
) -> int:
    """Run with `folder` as the working directory, and return Snakemake's exit status."""
    _check_config(arguments)
    defaults = ["--snakefile", str(snakefile(workflow)), "--directory", str(folder.resolve())]
    if not _sets_cores(arguments):
        defaults += ["--cores", "all"]
    # Of an option that is given twice, the later one counts.
    words = [sys.executable, "-m", "snakemake", *defaults, *arguments]
    variables = {STUDY: str(study.resolve())} | ({RECEIVER: str(receiver)} if receiver else {})
    process = subprocess.Popen(words, env=os.environ | variables, stdout=output, stderr=output)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # Snakemake got it too, and needs time to cancel its jobs


def _sets_cores(arguments: Sequence[str]) -> bool:
    """Tell whether the arguments say how many jobs run at once, or name a profile that may."""
    words = [part for word in arguments for part in word.split("=", 1)]
    return any(
        word.startswith(("--cores", "-c", "--jobs", "-j"))
        or (word in ("--profile", "--workflow-profile") and value != "none")
        or (word in ("--executor", "-e") and value != "local")
        for word, value in itertools.pairwise([*words, ""])
    )


def with_retune(arguments: Sequence[str]) -> list[str]:
    """Add the key to the last --config, since Snakemake ignores any earlier one."""
    words = _spelled_out(arguments)
    given = max((at for at, word in enumerate(words) if word == "--config"), default=len(words))
    return [*words[:given], "--config", "retune=true", *words[given + 1 :]]


def _spelled_out(arguments: Sequence[str]) -> list[str]:
    """Return the arguments with each form of --config as a word of its own."""
    words: list[str] = []
    for word in arguments:
        short = re.fullmatch(r"(?:--config=|-C=?)(.*)", word, re.DOTALL)
        words += ["--config", *filter(None, short.groups())] if short else [word]
    return words


def _check_config(arguments: Sequence[str]) -> None:
    """Snakemake answers these mistakes with a traceback."""
    words = _spelled_out(arguments)
    for index in (index for index, word in enumerate(words) if word == "--config"):
        for entry in itertools.takewhile(lambda word: not word.startswith("-"), words[index + 1 :]):
            if nested := re.fullmatch(r"(\w+)\.(\w+)=(.*)", entry):
                better = "{}={{{}: {}}}".format(*nested.groups())
                raise InputError(f"--config {entry}: only whole keys can be set; write '{better}'")
            if not re.match(r"[a-zA-Z_][\w-]*\w=", entry):
                raise InputError(
                    f"--config {entry}: expected KEY=VALUE; put targets before --config"
                )
