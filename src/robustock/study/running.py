"""Starting Snakemake on the packaged workflow."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path


def snakefile() -> Path:
    """A wheel carries the workflow inside the package; a checkout has it at its root."""
    package = Path(__file__).parents[1]
    packaged = package / "pipeline" / "Snakefile"
    return packaged if packaged.exists() else package.parents[1] / "Snakefile"


def run_study(study: Path, arguments: Sequence[str], folder: Path) -> int:
    """Runs with `folder` as the working directory, and returns Snakemake's exit status."""
    defaults = ["--snakefile", str(snakefile()), "--directory", str(folder.resolve())]
    sizing = ("--cores", "-c", "--jobs", "-j", "--profile", "--workflow-profile", "--executor")
    if not any(argument.startswith(sizing) for argument in arguments):
        defaults += ["--cores", "all"]
    # The user's words come first, so that a target is not read as the value of an option.
    words = [sys.executable, "-m", "snakemake", *arguments, *defaults]
    process = subprocess.Popen(words, env=os.environ | {"ROBUSTOCK_STUDY": str(study.resolve())})
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # Snakemake got it too, and needs time to cancel its jobs
