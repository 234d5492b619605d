"""The columns of a table that have no role yet, and what a sample of each holds."""

import re
from collections.abc import Sequence

from robustock.ingest.history.findings import Findings
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.header import Kind, kind
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import NOT_AVAILABLE, listing

_SAMPLE_CELLS = 60


class Columns:
    def __init__(self, table: Table, findings: Findings, taken: Sequence[str | None] = ()) -> None:
        self.table = table
        self.findings = findings
        self.free = [column for column in table.header if column not in taken]
        self._kinds: dict[str, Kind] = {}

    def sample(self, column: str) -> list[str]:
        cells = self.table.cells[column]
        cells = cells.filter(cells != "").replace("-", "0")
        return cells.gather_every(len(cells) // _SAMPLE_CELLS + 1).to_list()

    def kind(self, column: str) -> Kind:
        if column not in self._kinds:
            self._kinds[column] = _usual_kind(self.sample(column))
        return self._kinds[column]

    def holding(self, wanted: Kind) -> list[str]:
        return [column for column in self.free if self.kind(column) == wanted]

    def mostly(self, column: str, pattern: str) -> bool:
        cells = self.sample(column)
        return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)

    def filled(self, column: str) -> int:
        return int((self.table.cells[column] != "").sum())

    def take(self, *columns: str) -> str:
        """Give these columns a role, and return the first."""
        taken = set(columns)
        self.free = [column for column in self.free if column not in taken]
        return columns[0] if columns else ""

    def one(self, columns: Sequence[str], key: str, otherwise: str = "") -> str:
        if len(columns) > 1:
            self.findings.ask(
                f"cannot choose among the columns {listing(columns)}; set {setting(key)}{otherwise}"
            )
        return self.take(*columns)

    def ask_for(self, what: str, key: str, otherwise: str = "") -> None:
        self.findings.ask(
            f"found no column of {what} among {listing(self.table.header, 20)}; "
            f"set {setting(key)}{otherwise}"
        )


def _usual_kind(sample: list[str]) -> Kind:
    cells = [c for c in sample if c.lower() not in NOT_AVAILABLE and not re.match(r"#\D", c)]
    # Leading zeros make a code of 007.
    kinds = ["text" if re.fullmatch(r"0\d+", cell) else kind(cell) for cell in cells]
    choices: tuple[Kind, ...] = ("date", "number", "text")
    return max(choices, key=kinds.count) if kinds else "text"
