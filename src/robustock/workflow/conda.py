"""This module writes the environment of the jobs under `--sdm conda`."""

from pathlib import Path

from robustock.errors import InputError
from robustock.files.storage import digest, write_text
from robustock.workflow.command import snakefile


def write_environment() -> Path:
    """Copy envs/environment.yaml, with absolute paths and a hash of the files that it names.

    Snakemake builds an environment in another folder, and renews it only if its text changes.
    """
    checkout = snakefile().parent.resolve()
    project, pins = checkout / "pyproject.toml", checkout / "envs" / "requirements.txt"
    if not project.exists():
        raise InputError(
            "--sdm conda installs robustock from its checkout; use `pip install --editable` on "
            "one, or leave the flag out"
        )
    text = (checkout / "envs" / "environment.yaml").read_text(encoding="utf-8")
    text = text.replace("--constraint requirements.txt", f"--constraint {pins.as_uri()}")
    text = text.replace("--editable ..", f"--editable {checkout.as_uri()}")
    text += f"# {digest([file.read_text(encoding='utf-8') for file in (project, pins)])}\n"
    write_text(file := Path(".snakemake", "robustock", f"{digest(text)}.yaml").absolute(), text)
    return file
