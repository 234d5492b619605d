"""What the status of an open order says about its goods."""

from itertools import takewhile

from robustock.catalogue.table_reader import CANCELLED, TableReader
from robustock.ingest.tabular.words import listing, mentions, word_set, words

RECEIVED = word_set("received rcvd delivered geliefert")
OPEN = word_set("open outstanding remaining offen")
YET = word_set("not yet still be being")  # as in "still to be delivered"
_CLOSED = RECEIVED | CANCELLED | word_set("closed complete completed erledigt")
# Later in a status, these may be about something else: "date change declined".
_FINAL = word_set("closed rejected declined deleted")
_PARTLY = word_set("partly partially partial part teilweise")
_COMING = OPEN.union(_PARTLY, RECEIVED) | word_set(
    "ordered placed sent issued released approved confirmed acknowledged accepted pending "
    "processing progress picked packed shipped dispatched transit backorder backordered "
    "late delayed overdue bestellt unterwegs awaiting receipt delivery order back in on by supplier"
)
_OF_THE_GOODS = word_set("status state order po line item purchase delivery receipt")


def skip_closed(reader: TableReader) -> None:
    """A status that is not understood counts as open, and is named."""
    columns = reader.status_columns()
    # An invoice or an approval can be complete while the goods are still to come.
    columns = [c for c in columns if _OF_THE_GOODS.issuperset(words(c))] or columns
    kept = reader.skip_by_status(columns, _is_closed, "of orders that are cancelled or complete")
    if unsure := [status for status in kept if not _is_coming(status)]:
        reader.warn(
            f"orders with the status {listing(unsure)} count as coming; remove those that will not"
        )


def _is_closed(status: str) -> bool:
    said = words(status)
    if said[:1] and said[0] in _FINAL:
        return not mentions(status, _PARTLY) or mentions(status, RECEIVED)
    # "Received, not invoiced" has come.
    before = takewhile(lambda word: word not in YET, said)
    return not _CLOSED.isdisjoint(before) and not mentions(status, _PARTLY)


def _is_coming(status: str) -> bool:
    if mentions(status, YET):
        return mentions(status, RECEIVED)
    return _COMING.issuperset(words(status))
