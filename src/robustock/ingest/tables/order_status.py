"""This module reads what the status and the flags of an open order say about its goods."""

from collections import Counter
from dataclasses import replace
from itertools import takewhile

from robustock.ingest.columns import Columns, Role, holds_dates, holds_text
from robustock.ingest.flags import is_flag, is_marked, truth
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Row
from robustock.ingest.tabular.words import tidy
from robustock.ingest.vocabulary import COUNTED, MONEY, says, says_only, terms

_ENDED = "cancelled closed complete rejected"
_COMING = "open partly received coming ordered on_order backordered order arrival receipt supplier"
_OF_THE_GOODS = "status state order created row item purchase arrival receipt"
_NO_PURCHASE = "refund tentative sales"
_WHY = "of orders that are cancelled or complete"


def _holds_statuses(columns: Columns, column: str) -> bool:
    """A state may be Texas."""
    understood = (_is_closed(cell) or _is_coming(cell) for cell in columns.sample(column))
    return says(column, "status") or any(understood)


def _marks_rows(columns: Columns, column: str) -> bool:
    return is_flag(columns, column) or holds_dates(columns, column)


def _says_open(columns: Columns, column: str) -> bool:
    return is_flag(columns, column) and bool(columns.sample(column))


STATUS = Role("status", "statuses", ("status state",), _holds_statuses, f"record {MONEY}")
_PLAIN_STATUS = Role("status", "statuses", ("status state",), _holds_statuses, beside=_OF_THE_GOODS)
_NO_FLAG = f"{COUNTED} {MONEY} not yet partly record target"
# `Ship complete` and `Deposit received` are about something else.
_PLAIN_FLAG = f"{_OF_THE_GOODS} flag date fully received actual"
_IS_ENDED = Role("ended", "ended orders", (_ENDED,), _marks_rows, _NO_FLAG, _PLAIN_FLAG)
_MAY_BE_ENDED = Role(
    "ended", "unclear flags", ("cancelled closed rejected",), _marks_rows, _NO_FLAG
)
_IS_OPEN = Role("is_open", "open orders", ("open",), _says_open, beside=_OF_THE_GOODS)
IS_RECEIVED = replace(
    _IS_ENDED, key="is_received", names=("received",), unless=f"{_NO_FLAG} arrival"
)
_TYPE = Role("type", "types", ("type",), holds_text, beside="order created row purchase record")


def skip_ended(reader: TableReader) -> list[str]:
    """Leave out the orders that will not come, and return the columns of statuses."""
    # An invoice or an approval can be complete while the goods are still to come.
    columns = reader.every(_PLAIN_STATUS) or reader.every(STATUS)
    for column in columns:
        reader.skip(column, _is_closed, _WHY)
    skip_marked(reader, _IS_ENDED)
    return columns


def skip_marked(reader: TableReader, role: Role) -> None:
    for column in _flags(reader, role):
        reader.skip(column, is_marked, _WHY)


def _flags(reader: TableReader, role: Role) -> list[str]:
    """Dates beyond the coming period are deadlines, as under `Complete by`, and mark nothing."""
    known, found = reader.known, []
    for column in reader.columns.fitting(role):
        is_dated = holds_dates(reader.columns, column) and not isinstance(known.coming, int)
        readings = reader.readings(column) if is_dated else []
        if not readings or not all((known.periods(each.days) > 1).any() for each in readings):
            found.append(reader.take(role.what, column) or column)
    return found


def skip_unless_open(reader: TableReader) -> None:
    for column in reader.every(_IS_OPEN):
        reader.skip(column, lambda cell: truth(cell) is False, _WHY)


def doubt_unclear(reader: TableReader, rows: list[Row], columns: list[str]) -> None:
    """A status that is not understood counts as open. It is suspect unless most rows have it."""
    chosen = {reader.table.column(name) for name in reader.file.where or ()}
    for column in set(columns) - chosen:
        cells = list(map(tidy, reader.table.cells[column]))
        unclear = Counter(cell for cell in cells if cell and not _is_coming(cell))
        for status, count in unclear.most_common(1):
            if 2 * count > len(cells):
                del unclear[status]
                reader.findings.warnings.append(
                    f"orders with the status '{status}' count as coming; if they will not come, "
                    "leave them out with where_not"
                )
        for row, cell in zip(rows, cells, strict=True):
            if cell in unclear:
                row.doubted(
                    f"has the status '{cell[:60]}', and counts as coming; "
                    "name the statuses that do come with where"
                )


def doubt_other_kinds(reader: TableReader, rows: list[Row]) -> None:
    """Flag the rows that are no purchases by their type, or that an unclear flag marks."""

    def is_no_purchase(cell: str) -> bool:
        return says(cell, _NO_PURCHASE) and says_only(cell, f"{_NO_PURCHASE} order purchase")

    chosen = set(map(reader.table.column, [*(reader.file.where or ())]))
    tests = dict.fromkeys(reader.every(_TYPE), is_no_purchase)
    for column, test in (tests | dict.fromkeys(_flags(reader, _MAY_BE_ENDED), is_marked)).items():
        for row, cell in zip(rows, reader.table.cells[column], strict=True):
            if column not in chosen and test(cell):
                row.doubted(
                    f"has '{cell[:60]}' under '{column}', and counts as coming; "
                    "name the values that do come with where"
                )


def _is_closed(status: str) -> bool:
    said = terms(status)
    # Later in a status, these may be about something else: "date change declined".
    if said and said[0] & {"closed", "rejected"}:
        return not says(status, "partly") or says(status, "received")
    # "Received, not invoiced" has come.
    before = list(takewhile(lambda term: not term & {"not", "yet"}, said))
    has_ended = any(term & {"cancelled", "closed"} for term in before)
    # After an unknown word, as in "Production complete", these may be a step on the way.
    has_ended |= any(term & {"received", "complete"} for term in takewhile(bool, before))
    return has_ended and not says(status, "partly")


def _is_coming(status: str) -> bool:
    is_awaited = says(status, "not yet partly") and says(status, "received")
    return is_awaited or says_only(status, _COMING)
