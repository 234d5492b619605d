"""This module finds the column that has a role. Its name and its content must both fit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from robustock.ingest.findings import Findings
from robustock.ingest.headings import OTHER, is_code, is_incidental, is_measure
from robustock.ingest.names import Names
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.header import Kind, kind
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import NOT_AVAILABLE, listing, tidy, words
from robustock.ingest.vocabulary import (
    CODE,
    COUNTED,
    PLACE,
    VAGUE,
    means,
    says,
    says_only,
    spellings,
)

_SAMPLE_CELLS = 60


@dataclass(frozen=True)
class Role:
    """This is what a table wants from a column. Names are meanings of the vocabulary."""

    key: str
    """This setting names the column."""
    what: str
    names: tuple[str, ...]
    """The name may say any of these, with the best first. `minimum+order` needs both."""
    fits: Callable[["Columns", str], bool]
    """This tests the content."""
    unless: str = ""
    """The name must say none of this."""
    beside: str | None = None
    """If this is given, the name may say nothing else."""
    harmless: str | None = None
    """If this is given, a name that says anything else wins only where no other column fits."""

    def is_plain(self, name: str) -> bool:
        meanings = " ".join([*self.names, self.harmless or ""]).replace("+", " ")
        return self.harmless is None or says_only(name, meanings)

    def rank(self, name: str) -> tuple[bool, int, bool] | None:
        """A word beats a part of a compound, and within a tier a whole name beats a word."""
        if says(name, self.unless):
            return None
        ranks = []
        for tier, wanted in enumerate(self.names):
            meanings = wanted.replace("+", " ")
            is_plain = self.beside is None or says_only(name, f"{meanings} {self.beside}")
            if is_plain and all(says(name, part) for part in wanted.split("+")):
                is_whole = means(name, meanings)
                is_word = is_whole or not spellings(meanings).isdisjoint(words(name))
                ranks.append((not is_word, tier, not is_whole))
        return min(ranks, default=None)


class Columns:
    """This holds the columns of a table, with the roles that they have so far."""

    def __init__(self, table: Table, findings: Findings, has_flags: bool = True) -> None:
        self.table, self.findings = table, findings
        self.setting: Callable[[str], str] = setting if has_flags else str
        self.free = list(table.header)
        self._samples: dict[str, list[str]] = {}
        self._kinds: dict[str, Kind] = {}

    def sample(self, column: str) -> list[str]:
        if column not in self._samples:
            cells = self.table.cells[column]
            cells = cells.filter(cells != "")
            cells = cells.gather_every(len(cells) // _SAMPLE_CELLS + 1)
            self._samples[column] = cells.replace("-", "0").to_list()
        return self._samples[column]

    def kind(self, column: str) -> Kind:
        if column not in self._kinds:
            self._kinds[column] = _usual_kind(self.sample(column))
        return self._kinds[column]

    def holding(self, wanted: Kind) -> list[str]:
        return [column for column in self.free if self.kind(column) == wanted]

    def mostly(self, column: str, test: str | Callable[[str], object]) -> bool:
        """The test is a function or a pattern."""
        passes = re.compile(test).fullmatch if isinstance(test, str) else test
        cells = self.sample(column)
        return 2 * sum(bool(passes(cell)) for cell in cells) > len(cells)

    def filled(self, column: str) -> int:
        return int((self.table.cells[column] != "").sum())

    def fitting(self, role: Role) -> list[str]:
        """Return all free columns whose name and content fit."""
        return [column for column in self.free if role.rank(column) and role.fits(self, column)]

    def best(self, role: Role, among: Sequence[str] | None = None) -> list[str]:
        """Return those of them with the best name. If that is not understood, all are rivals."""
        ranks = {c: role.rank(c) for c in self.fitting(role) if among is None or c in among}
        least = min(filter(None, ranks.values()), default=None)
        return [c for c, rank in ranks.items() if rank == least and role.is_plain(c)] or [*ranks]

    def naming(self, role: Role, names: Names) -> dict[str, int]:
        """Return the columns that hold known names, with how many each holds.

        Numbers count only under a name that fits, since a quantity may equal a code by chance.
        """
        found = {}
        for column in self.free:
            is_named = says(column, " ".join(role.names)) and not says(column, COUNTED)
            may_be_code = is_code(column) and not is_incidental(column)
            if is_named or may_be_code or self.kind(column) == "text":
                cells = map(tidy, self.table.cells[column].unique())
                known = {name for cell in cells if (name := names.find(cell))}
                if is_named or may_be_code or not all(map(str.isdigit, known)):
                    found[column] = len(known)
        return {column: count for column, count in found.items() if count}

    def label(self, role: Role, names: Names | None = None, lenient: bool = False) -> str | None:
        """Take the column of items or places: that with most known names, or else by its name."""
        counts = self.naming(role, names) if names else {}
        found = [column for column, count in counts.items() if count == max(counts.values())]
        found = self.best(role, found) or found or self.best(role)
        if len(found) > 1 and not lenient:
            # A code and a name for the same thing are no conflict.
            cells = self.table.cells[found]
            if any(column.n_unique() < cells.n_unique() for column in cells):
                return self.one(found, role)
        return self.take(*found) or None

    def take(self, *columns: str | None) -> str:
        """Keep these columns from any other role, and return the first."""
        taken = set(columns)
        self.free = [column for column in self.free if column not in taken]
        return (columns[0] or "") if columns else ""

    def one(self, columns: Sequence[str], role: Role, otherwise: str = "") -> str:
        if len(columns) > 1:
            self.findings.ask(
                f"cannot choose among the columns {listing(columns)} for the {role.what}; "
                f"set {self.setting(role.key)}{otherwise}",
                **{role.key: columns},
            )
        return self.take(*columns)

    def ask_for(self, role: Role, otherwise: str = "") -> None:
        possible = [c for c in self.free if role.fits(self, c) and not says(c, role.unless)]
        empty = [c for c in self.free if role.rank(c) and not self.filled(c)]
        self.findings.ask(
            f"found no column of {role.what} among {listing(self.table.header, 20)}"
            f"{f', as {listing(empty)} has no values' if empty else ''}; "
            f"set {self.setting(role.key)}{otherwise}",
            **{role.key: possible},
        )


def _usual_kind(sample: list[str]) -> Kind:
    cells = [c for c in sample if c.lower() not in NOT_AVAILABLE and not re.match(r"#\D", c)]
    # Leading zeros make a code of 007.
    kinds = ["text" if re.fullmatch(r"0\d+", cell) else kind(cell) for cell in cells]
    choices: tuple[Kind, ...] = ("date", "number", "text")
    return max(choices, key=kinds.count) if kinds else "text"


def holds_numbers(columns: Columns, column: str) -> bool:
    return columns.kind(column) == "number"


def holds_dates(columns: Columns, column: str) -> bool:
    return columns.kind(column) == "date"


def holds_text(columns: Columns, column: str) -> bool:
    return columns.kind(column) == "text" and bool(columns.sample(column))


def holds_labels(columns: Columns, column: str) -> bool:
    """Numbers name things under `Store no`, but not under `Warehouse sales` or `Item total`."""
    if not columns.sample(column) or is_measure(column) or columns.kind(column) == "date":
        return False
    if columns.kind(column) == "text" or says_only(column, f"{CODE} {PLACE} item barcode"):
        return True
    is_counted = says("".join(words(column)[-1:]), f"{VAGUE} total balance transfer")
    return not is_counted and not columns.mostly(column, r".*[.,]\d*[1-9]\d*")


ITEMS = Role("item_column", "items", ("item",), holds_labels, f"{OTHER} {COUNTED} group category")
# Such names may well mean an item, but yield to every other role.
LIKELY_ITEMS = Role(
    "item_column", "items", ("item barcode",), holds_labels, beside=f"{CODE} name remark"
)
PLACES = Role("place", "places", tuple(PLACE.split()), holds_labels, f"{OTHER} {COUNTED} bin")
