"""This finds which quantities are sales, which are returns, and which are receipts of goods."""

import numpy as np

from robustock.arrays import Array, Mask
from robustock.errors import InputError
from robustock.files.text import figure
from robustock.ingest.findings import Findings
from robustock.ingest.history.movements import typed
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import counted
from robustock.ingest.vocabulary import says


def as_demand(
    table: Table, values: Array, chosen: Mask, settings: HistorySettings, findings: Findings
) -> Array:
    """Return sales as positive numbers, returns as negative ones, and receipts as zero.

    All rows show the sign, as one item may have only a return. Notes count the `chosen` rows.
    """
    types = [
        column
        for column in table.header
        if says(column, "type movement") and not says(column, "item")
    ]
    refunds, issues, receipts = (typed(table, types, n) for n in ("refund", "issue", "receipt"))
    sign = settings.sign or _find_sign(np.where(refunds, np.nan, values), types, issues, findings)
    if sign == "negative":
        values = 0.0 - values
        receipts = (values < 0) & ~refunds
    elif not issues.any():
        receipts = np.zeros_like(receipts)  # in a web shop's export, a purchase is a sale
    if (ignored := receipts & chosen[:, None]).any():
        note = f"Ignored {counted(int(ignored.sum()), 'receipt')} of goods"
        if sign == "negative":
            findings.notes.append(f"{note} (positive quantities).")
        else:
            findings.warnings.append(f"{note}, going by '{types[0]}'; {setting('where')} is exact.")
    values = np.where(receipts, 0.0, np.where(refunds, -np.abs(values), values))
    if (refunded := refunds[:, 0] & chosen).any():
        findings.notes.append(f"Counted {counted(int(refunded.sum()), 'refund row')} as returns.")
    if not (values > 0).any() and ((values < 0).any() or ignored.any()):
        raise InputError(
            f"{table.source}: no quantity is {sign}, so there are no sales; check {setting('sign')}"
        )
    return _with_returns(values, chosen, settings, findings)


def _find_sign(values: Array, types: list[str], issues: Mask, findings: Findings) -> str:
    negative, positive = values < 0, values > 0
    movements = [column for column in types if says(column, "movement")]
    if negative.any() and not positive.any():
        why = "no quantity is positive"
    elif (negative & issues).sum() > (positive & issues).sum() or (
        movements and not issues.any() and negative.sum() >= positive.sum() > 0
    ):
        why = f"'{(movements or types)[0]}' shows stock movements"
    elif negative.sum() > positive.sum():
        findings.ask(
            f"{negative.sum():,} quantities are negative and only {positive.sum():,} positive; set "
            f"{setting('sign')} to negative if those are the sales, or to positive if they are "
            "returns",
            sign=["negative", "positive"],
        )
        return "positive"
    else:
        return "positive"
    findings.warnings.append(
        f"Took all negative quantities for sales, as {why}; set {setting('sign')} to confirm "
        f"that, and leave out other movements with {setting('where_not')}."
    )
    return "negative"


def _with_returns(
    values: Array, chosen: Mask, settings: HistorySettings, findings: Findings
) -> Array:
    returns = values[(values < 0) & chosen[:, None]]
    found = f"{counted(returns.size, 'return')} of {figure(-returns.sum())} in all"
    if not returns.size:
        findings.notes.append("There are no returns.")
    elif settings.returns == "ignore":
        findings.notes.append(f"Ignored {found}.")
    else:
        findings.notes.append(
            f"Subtracted {found}, each in its own period; {setting('returns')} changes that."
        )
    return np.maximum(values, 0) if settings.returns == "ignore" else values
