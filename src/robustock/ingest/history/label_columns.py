"""This module chooses the columns of places and of items in a sales export."""

from collections.abc import Sequence
from dataclasses import replace

from robustock.ingest import headings
from robustock.ingest.columns import ITEMS, LIKELY_ITEMS, PLACES, Columns, Role
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.names import Names
from robustock.ingest.tabular.cells import Table, naming
from robustock.ingest.tabular.settings import setting
from robustock.ingest.vocabulary import CODE, COUNTED, MONEY, PLACE, REMARK, means, says, says_only

# Without a column of items, their groups stand in.
_ITEM_GROUPS = replace(ITEMS, unless=f"{headings.OTHER} {COUNTED}")


def place(columns: Columns, date: str | None, codes: bool, lenient: bool) -> str | None:
    """Take a column named like a place. Unless `codes`, its numbers may be that place's sales."""
    return columns.label(PLACES if codes else _unless_sales(PLACES, date), lenient=lenient)


def item(columns: Columns, date: str | None, settings: HistorySettings) -> str | None:
    wanted, roles = settings.item, [ITEMS, _ITEM_GROUPS]
    if wanted is None and not settings.by_item:
        roles = [_unless_sales(role, date) for role in roles]
    role = next(filter(columns.fitting, roles), ITEMS)
    if wanted is None:
        found = columns.label(role)
        return found or (columns.take(likely_item(columns, [])) if settings.by_item else "") or None
    named, role = columns.best(role), replace(_ITEM_GROUPS, names=("item", "barcode"))
    holding = [c for c in columns.naming(role, Names([wanted])) if not says(c, f"{PLACE} order")]
    holding = columns.best(role, holding) or holding
    columns.take(*named)
    rows = {tuple(naming(columns.table.cells[column], wanted).arg_true()) for column in holding}
    found = columns.one(holding, role) if len(rows) > 1 else columns.take(*holding or named)
    return found or None


def likely_item(columns: Columns, used: Sequence[str | None]) -> str | None:
    """Find a column such as `StockCode` or `EAN` that no other role wanted."""
    found = [c for c in columns.fitting(LIKELY_ITEMS) if not says(c, "remark")]
    found += [c for c in columns.holding("text") if means(c, "items") and columns.sample(c)]
    found = [column for column in found if column not in used]
    return max(found, key=lambda column: columns.table.cells[column].n_unique(), default=None)


def other_names(table: Table, item: str) -> list[str]:
    """Return the columns that name the items in another way, as a code does beside a name."""
    return [
        column
        for column in table.header
        if column != item
        and says(column, f"item barcode {CODE} {REMARK}")
        and not says(column, f"{PLACE} {COUNTED} {MONEY} order record")
    ]


def unnamed_place(columns: Columns, date: str | None, item: str | None) -> str | None:
    """Find the only column of text, if it is mostly filled and tells the rows of a date apart."""
    table = columns.table
    found = [
        column
        for column in columns.holding("text")
        if (headings.is_unnamed(column) or not headings.is_bookkeeping(column))
        and columns.filled(column) > 0.9 * table.cells.height
    ]
    if len(found) != 1 or headings.is_no_place(found[0]) or says(found[0], "bin"):
        return None
    if item and found[0] in other_names(table, item):
        pairs = table.cells[[item, found[0]]]
        if 1 < pairs.n_unique() == pairs[item].n_unique():
            return None
    if date is not None:
        cells = table.cells[[date, found[0]]]
        recurs = 2 * cells[found[0]].n_unique() <= cells.height
        if not recurs or cells.n_unique() == cells[date].n_unique():
            return None
    columns.findings.warnings.append(
        f"Guessed that '{found[0]}' holds the places; set {setting('place')} to it, "
        "to another column, or to none."
    )
    return found[0]


def _unless_sales(role: Role, date: str | None) -> Role:
    """In a table with a column for each place, the numbers under `Store` may be its sales.

    They name places if dates repeat, or if the column holds one shop's number throughout.
    """

    def fits(columns: Columns, column: str) -> bool:
        if not role.fits(columns, column) or columns.kind(column) == "text":
            return role.fits(columns, column)
        cells = columns.table.cells
        is_repeated = date is None or cells[date].is_duplicated().any()
        has_rival = any(
            not headings.is_no_demand(c) for c in columns.holding("number") if c != column
        )
        is_constant = cells.height > 2 and cells[column].n_unique() == 1 and has_rival
        is_plain = says_only(column, " ".join([CODE, *role.names]))
        return is_plain and (is_repeated or is_constant or headings.is_code(column))

    return replace(role, fits=fits)
