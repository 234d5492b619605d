import shlex
from pathlib import Path
from typing import Annotated

import typer

from robustock.errors import InputError
from robustock.files.storage import write_text


def run(
    context: typer.Context,
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file (YAML).")],
) -> None:
    """Run a study in the folder of its file. Further arguments go to Snakemake."""
    from robustock.files.document import read_document
    from robustock.study.running import run_study

    read_document(study)  # before Snakemake creates a mistyped folder
    raise typer.Exit(run_study(study, context.args, study.parent))


def compare(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="COMPARISON", help="A comparison file (YAML).")],
) -> None:
    """Run several studies and set their results beside published values.

    Further arguments go to Snakemake.
    """
    from robustock.study.comparison.file import load_comparison
    from robustock.study.comparison.publishing import write_comparison
    from robustock.study.running import run_study

    comparison = load_comparison(file)
    for study in comparison.studies.values():
        if status := run_study(study.file, context.args, Path()):
            raise typer.Exit(status)
    if not {"-n", "--dry-run", "--dryrun", "--unlock"} & set(context.args):
        print(f"Written: {write_comparison(comparison)}")


def init(folder: Annotated[Path, typer.Argument(metavar="FOLDER")]) -> None:
    """Write a commented study, with made-up sales, to start from."""
    files = [file for file in (Path(__file__).parents[1] / "starter").iterdir() if file.is_file()]
    for file in files:
        if (folder / file.name).exists():
            raise InputError(f"{folder / file.name}: exists already; nothing was written")
    for file in files:
        write_text(folder / file.name, file.read_text(encoding="utf-8"))
    print(f"Written to {folder}: {', '.join(sorted(file.name for file in files))}")
    print(f"Next: robustock run {shlex.quote(str(folder / 'study.yaml'))}")
