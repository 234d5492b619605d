"""This module holds what a look inside a workbook finds that its loader does not tell."""

from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from robustock.ingest.tabular.cells import UNCALCULATED

UNCALCULATED_XML = escape(UNCALCULATED).encode()


class Merge(NamedTuple):
    """These cells are merged over several rows. Rows and columns count from 0."""

    column: int
    top: int
    bottom: int


@dataclass
class Survey:
    mended: dict[str, bytes] = field(default_factory=dict)
    """The loader must get these parts of the archive in a changed form."""
    merges: dict[str, list[Merge]] = field(default_factory=dict)
    """These go by the name of the sheet."""
