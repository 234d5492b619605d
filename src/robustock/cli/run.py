import shlex
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from robustock.errors import InputError
from robustock.files.storage import write_text
from robustock.workflow.command import run_workflow, with_retune


def run(
    context: typer.Context,
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="Run this study file (YAML).")],
) -> None:
    """Run a study in the folder of its file, on all cores. Further arguments go to Snakemake."""
    from robustock.files.document import read_document

    read_document(study)  # before Snakemake creates a mistyped folder
    raise typer.Exit(run_workflow(study, context.args, study.parent))


def plan(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="PLAN", help="Read this plan file (YAML).")],
    retune: Annotated[
        bool, typer.Option("--retune", help="Choose the settings by a new backtest.")
    ] = False,
) -> None:
    """Make this period's order list for a catalogue. Further arguments go to Snakemake."""
    from robustock.files.document import read_document

    read_document(file)
    arguments = with_retune(context.args) if retune else context.args
    raise typer.Exit(run_workflow(file, arguments, file.parent, workflow="catalogue.smk"))


def compare(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="COMPARISON", help="Run this comparison file (YAML).")
    ],
) -> None:
    """Run several studies and set their results beside published values.

    Further arguments go to Snakemake.
    """
    from robustock.comparison.file import load_comparison
    from robustock.comparison.page import write_comparison
    from robustock.study.plan import Plan

    comparison, plans = load_comparison(file), {}
    for name, study in comparison.studies.items():
        with tempfile.TemporaryDirectory() as folder:
            finished = Path(folder, "plan.json")
            if status := run_workflow(study, context.args, Path(), finished):
                raise typer.Exit(status)
            if finished.exists():  # not after a dry run, or one that stops before the summary
                plans[name] = Plan.load(finished)
    if len(plans) == len(comparison.studies):
        verdict, page = write_comparison(comparison, plans)
        print(f"{verdict}\nWritten: {page}")


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Write the files here.")],
    catalogue: Annotated[
        bool, typer.Option("--catalogue", help="Write many items, for `robustock plan`.")
    ] = False,
) -> None:
    """Write a commented study or catalogue, with made-up sales, to start from."""
    home = Path(__file__).parents[1] / "starter" / ("catalogue" if catalogue else "")
    files = [file for file in home.iterdir() if file.is_file()]
    for file in files:
        if (folder / file.name).exists():
            raise InputError(f"{folder / file.name}: exists already; nothing was written")
    for file in files:
        write_text(folder / file.name, file.read_text(encoding="utf-8"))
    print(f"Written to {folder}: {', '.join(sorted(file.name for file in files))}")
    command, name = ("plan", "plan.yaml") if catalogue else ("run", "study.yaml")
    print(f"Next: robustock {command} {shlex.quote(str(folder / name))}")
    if not catalogue:
        print("For the weekly orders of many items, start with `robustock init --catalogue`.")
