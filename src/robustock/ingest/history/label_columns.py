"""Choosing the columns of places and of items."""

from collections.abc import Sequence

from robustock.ingest.history import vocabulary
from robustock.ingest.history.columns import Columns
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.vocabulary import Tiers, best_named, has
from robustock.ingest.tabular.cells import naming
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import fold, mentions, word_set, words

_ABOUT_ITEMS = word_set("category group class family line brand kategorie gruppe")


def place(columns: Columns, date: str | None, codes: bool, lenient: bool) -> str | None:
    """A column named like a place. Unless `codes`, its numbers may be that place's sales."""
    found = best_named(_labels(columns, vocabulary.PLACE, date, codes), vocabulary.PLACE)
    return columns.take(*found) or None if lenient else _choose(columns, found, "place")


def item(columns: Columns, date: str | None, settings: HistorySettings) -> str | None:
    wanted = settings.item
    named = _labels(columns, vocabulary.ITEM, date, wanted is not None or settings.by_item)
    named = [column for column in named if mentions(column, *vocabulary.ITEM)]
    found = best_named(named, vocabulary.ITEM)
    if wanted is None:
        found = [column for column in found if not has(column, _ABOUT_ITEMS)] or found
        if not found and settings.by_item:
            return columns.take(*filter(None, [likely_item(columns, [])])) or None
        return _choose(columns, found, "item_column")
    others = [
        column
        for column in columns.free
        if not has(column, *vocabulary.PLACE, vocabulary.ORDER)
        and (
            columns.kind(column) == "text"
            or _may_name_items(column)
            or (not named and vocabulary.is_code(column) and not vocabulary.is_incidental(column))
        )
    ]
    for candidates in (found, named, others):
        rows = {c: _rows_of(columns, c, wanted) for c in candidates}
        if holding := [column for column in candidates if rows[column]]:
            columns.take(*found)
            agree = all(rows[column] == rows[holding[0]] for column in holding)
            return columns.take(*holding) if agree else columns.one(holding, "item_column")
    return columns.take(*found) or None


def _rows_of(columns: Columns, column: str, wanted: str) -> list[int]:
    return naming(columns.table.cells[column], wanted).arg_true().to_list()


def likely_item(columns: Columns, used: Sequence[str | None]) -> str | None:
    """A column such as `StockCode` or `EAN` that no other role wanted."""
    found = [
        column
        for column in columns.free
        if column not in used
        and (
            _may_name_items(column) or (fold(column) == "items" and columns.kind(column) == "text")
        )
        and columns.sample(column)
    ]
    return max(found, key=lambda column: columns.table.cells[column].n_unique(), default=None)


def _may_name_items(name: str) -> bool:
    allowed = vocabulary.LIKELY_ITEM | vocabulary.CODE | {"name"}
    return "".join(words(name)) in vocabulary.LIKELY_ITEM or (
        has(name, vocabulary.LIKELY_ITEM) and allowed.issuperset(vocabulary.parts(name))
    )


def unnamed_place(columns: Columns, date: str | None) -> str | None:
    """The only column of text, if it is mostly filled and tells the rows of a date apart."""
    table = columns.table
    found = [
        column
        for column in columns.holding("text")
        if (mentions(column, ["unnamed"]) or not vocabulary.is_bookkeeping(column))
        and columns.filled(column) > 0.9 * table.cells.height
    ]
    if len(found) != 1 or vocabulary.is_no_place(found[0]):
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


def _labels(columns: Columns, tiers: Tiers, date: str | None, codes: bool) -> list[str]:
    return [
        column
        for column in columns.free
        if mentions(column, *tiers)
        and columns.sample(column)
        and not mentions(column, vocabulary.OTHER, *vocabulary.QUANTITY)
        and not vocabulary.is_measure(column)
        and columns.kind(column) != "date"
        and (columns.kind(column) == "text" or _is_code(columns, column, tiers, date, codes))
    ]


def _is_code(columns: Columns, column: str, tiers: Tiers, date: str | None, codes: bool) -> bool:
    """Whether a column of numbers names things, unlike `Warehouse sales` or `Item total`."""
    if vocabulary.CODE.union(*tiers).issuperset(words(column)):
        repeated = date is None or columns.table.cells[date].is_duplicated().any()
        return codes or repeated or vocabulary.is_code(column)
    counted = words(column)[-1] in vocabulary.VAGUE_QUANTITY | {"total", "count", "transfers"}
    return codes and not counted and not columns.mostly(column, r".*[.,]\d*[1-9]\d*")


def _choose(columns: Columns, found: list[str], key: str) -> str | None:
    if not found:
        return None
    # A code and a name for the same thing are no conflict.
    cells = columns.table.cells[found]
    if len(found) == 1 or all(column.n_unique() == cells.n_unique() for column in cells):
        return columns.take(*found)
    return columns.one(found, key)
