"""What the status and the flags of an open order say about its goods."""

from collections import Counter
from itertools import takewhile

from robustock.ingest.columns import Columns, Role, holds_dates
from robustock.ingest.flags import is_blank, is_flag, truth
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Row
from robustock.ingest.tabular.words import tidy
from robustock.ingest.vocabulary import COUNTED, MONEY, says, says_only, terms

_ENDED = "cancelled closed complete rejected"
_COMING = "open partly received coming ordered on_order backordered order arrival receipt supplier"
_OF_THE_GOODS = "status state order created row item purchase arrival receipt"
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
_IS_ENDED = Role("ended", "ended orders", (_ENDED,), _marks_rows, _NO_FLAG)
_IS_OPEN = Role("is_open", "open orders", ("open",), _says_open, beside=_OF_THE_GOODS)
IS_RECEIVED = Role("is_received", "ended orders", ("received",), _marks_rows, f"{_NO_FLAG} arrival")


def skip_ended(reader: TableReader) -> list[str]:
    """Leave out the orders that will not come, and return the columns of statuses."""
    # An invoice or an approval can be complete while the goods are still to come.
    columns = reader.every(_PLAIN_STATUS) or reader.every(STATUS)
    for column in columns:
        reader.skip(column, _is_closed, _WHY)
    skip_marked(reader, _IS_ENDED)
    return columns


def skip_marked(reader: TableReader, role: Role) -> None:
    for column in reader.every(role):
        reader.skip(column, lambda cell: not is_blank(cell) and truth(cell) is not False, _WHY)


def skip_unless_open(reader: TableReader) -> None:
    for column in reader.every(_IS_OPEN):
        reader.skip(column, lambda cell: truth(cell) is False, _WHY)


def doubt_unclear(reader: TableReader, rows: list[Row], columns: list[str]) -> None:
    """A status that is not understood counts as open. It is a doubt unless most rows have it."""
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


def _is_closed(status: str) -> bool:
    said = terms(status)
    # Later in a status, these may be about something else: "date change declined".
    if said and said[0] & {"closed", "rejected"}:
        return not says(status, "partly") or says(status, "received")
    # "Received, not invoiced" has come.
    before = takewhile(lambda term: not term & {"not", "yet"}, said)
    has_ended = any(term & {"received", "cancelled", "closed", "complete"} for term in before)
    return has_ended and not says(status, "partly")


def _is_coming(status: str) -> bool:
    if says(status, "not yet"):
        return says(status, "received")
    return says_only(status, _COMING)
