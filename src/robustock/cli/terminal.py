"""This module holds what the commands share: common arguments, and printing."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import robustock
from robustock.errors import InputError
from robustock.files.storage import plain
from robustock.files.text import figure
from robustock.logs import warn

PolicyFile = Annotated[
    Path, typer.Argument(metavar="POLICY", help="Read this policy file (Parquet).")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def open_policy(path: Path) -> "robustock.Policy":
    """Load a policy, and repeat the warnings of its forecast."""
    policy = robustock.load_policy(path)
    warn(policy.chain.warnings)
    return policy


def yaml_option(text: str | None, flag: str) -> Any:
    from robustock.files.document import parse_document

    return None if text is None else parse_document(text, flag).data


def check_output(out: Path | None, source: Path, flag: str = "--out") -> None:
    if out and out.exists() and (out.is_dir() or out.samefile(source)):
        raise InputError(f"{flag}: {out} is a folder or the input file; name a new file")


def print_json(value: Any) -> None:
    print(json.dumps(plain(value)))


def _written(cell: str | float | None) -> str:
    """Round away the noise of floating point, such as 3e-14."""
    return cell if isinstance(cell, str) else figure(cell and round(cell, 9))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Cells are never read as markup, and never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(Text(name), justify="right" if index else "left")
    for row in rows:
        table.add_row(*(Text(_written(cell)) for cell in row))
    console = Console(width=10_000)
    with console.capture() as captured:
        console.print(table)
    lines = [line.rstrip() for line in captured.get().splitlines() if line.strip()]
    print("", title, *lines, sep="\n")
