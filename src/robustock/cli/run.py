from pathlib import Path
from typing import Annotated

import typer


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
