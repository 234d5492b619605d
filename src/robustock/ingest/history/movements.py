"""This reads exports that list transfers, adjustments and receipts of goods beside the sales."""

from functools import partial

import numpy as np
import polars as pl

from robustock.arrays import Array, Mask
from robustock.ingest.findings import Findings
from robustock.ingest.history.layout import Layout
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.cells import Table, matching
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import counted, listing
from robustock.ingest.vocabulary import MONEY, means, says, says_only

# SAP's movement types mean something only in a column of movements.
_CODES = {
    "issue": ("201", "251", "261", "601"),
    "receipt": ("101", "501", "561"),
    "transfer": ("102", "122", "301", "303", "305", "309", "311", "551", "641", "701", "702"),
}
_SAMPLE_ROWS, _MOST_TYPES = 1_000, 40
_NEGLIGIBLE = 0.01  # of the pieces


def typed(table: Table, columns: list[str], meaning: str) -> Mask:
    """Return the rows whose type has this meaning."""
    rows = np.zeros(table.cells.height, bool)
    for column in columns:
        cells = table.cells[column]
        found = [v for v in cells.unique() if _has_code(column, v, meaning) or means(v, meaning)]
        rows |= cells.is_in(found).to_numpy()
    return rows[:, None]


def _has_code(column: str, value: str, meaning: str) -> bool:
    return value in _CODES.get(meaning, ()) and says(column, "movement")


def _is_transfer(column: str, value: str) -> bool:
    is_named = says(value, "transfer") or says_only(value, "blocked stock balance")
    return (is_named and not says(value, MONEY)) or _has_code(column, value, "transfer")


def _is_sale(column: str, value: str) -> bool:
    is_named = says(value, "issue sales sold record order") and not says(value, "purchase")
    return (is_named and not _is_transfer(column, value)) or _has_code(column, value, "issue")


def _is_order(value: str) -> bool:
    """A `Web order` may be a channel of its own, and is not meant."""
    return says(value, "order") and says_only(value, "order sales")


def movement_columns(table: Table, layout: Layout, settings: HistorySettings) -> list[str]:
    """Find the columns that tell sales from other rows. A bank transfer beside cash is a sale."""
    chosen = [table.column(name) for name in settings.where or ()]
    used = {layout.timing.date, layout.place, layout.item, *layout.quantities, *chosen}
    found = []
    for column in (c for c in table.header if c not in used and not says(c, f"{MONEY} item")):
        cells = table.cells[column]
        sample = cells.gather_every(len(cells) // _SAMPLE_ROWS + 1).unique()
        has_sales = len(sample) <= _MOST_TYPES and any(_is_sale(column, v) for v in sample)
        if (
            not (has_sales or says(column, "movement"))
            or len(types := cells.unique()) > _MOST_TYPES
        ):
            continue
        is_typed = says(column, "type movement") and any(
            says_only(v, "issue record") or _has_code(column, v, "issue") for v in types
        )
        if is_typed or any(_is_transfer(column, value) for value in types):
            found.append(column)
    return found


def transfers(table: Table, columns: list[str], selected: Mask, findings: Findings) -> Mask:
    rows = np.zeros(table.cells.height, bool)
    for column in columns:
        cells = table.cells[column]
        types = [v for v in cells.unique(maintain_order=True) if _is_transfer(column, v)]
        rows |= (marked := cells.is_in(types).to_numpy())
        if count := int((marked & selected).sum()):
            findings.notes.append(
                f"Skipped {counted(count, 'row')} with {listing(types)} under '{column}', which "
                f"are no demand; {setting('where')} on that column names the types that are."
            )
    return rows


def doubt_other_types(table: Table, columns: list[str], sold: Array, findings: Findings) -> None:
    """Where some rows are marked as sales, those of another type may well be none."""
    pieces = np.nansum(sold.clip(min=0), axis=1) if columns else sold
    for column in columns:
        cells = table.cells[column]
        is_order = matching(cells, _is_order).to_numpy()
        is_invoice = matching(cells, partial(says, meanings="invoice")).to_numpy()
        if min(pieces @ is_order, pieces @ is_invoice) > _NEGLIGIBLE * pieces.sum():
            findings.doubt(
                f"'{column}' has both orders and invoices, so a sale may count twice; name the "
                f"types that are demand with {setting('where')}"
            )
        is_other = ~matching(cells, partial(_is_sale, column)).to_numpy() & (pieces > 0)
        if _NEGLIGIBLE < (share := pieces[is_other].sum() / max(pieces.sum(), 1e-300)) < 1:
            others = cells.filter(pl.Series(is_other)).unique(maintain_order=True)
            findings.doubt(
                f"'{column}' marks the sales, but {share:.0%} of the pieces have {listing(others)} "
                "there, and count as sales too. If they are transfers or adjustments, leave them "
                f"out with {setting('where_not')}; or name all types that are demand with "
                + setting("where")
            )
