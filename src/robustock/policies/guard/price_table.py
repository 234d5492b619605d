"""This module stores prices and their responses as rows of a policy's table."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from robustock.chain.network import Chain
from robustock.chain.shortage import guarded_chain
from robustock.policies.guard.price_check import price_faults
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.table import COLUMNS, StoredRule, uncertain_terms

if TYPE_CHECKING:
    import pyarrow as pa

_SIDES = ("above", "below")


def _keys(chain: Chain) -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
    """Name the rows and the columns of the responses. Lost sales have no lane."""
    rows = [
        (chain.names[lane.node], None if lane.is_lost_sales else lane.name, period)
        for lane in chain.lanes
        for period in range(1, chain.horizon + 1)
    ]
    return rows, [(side, *key) for side in _SIDES for key in uncertain_terms(chain, "order").keys]


def price_table(rule: GuardedRule) -> "pa.Table":
    import pyarrow as pa

    orders, terms = _keys(guarded_chain(rule.chain, rule.shortage))
    rows: list[tuple[Any, ...]] = [
        (f"price_{side}", node, None, period, term, node, period, None, price)
        for (side, term, node, period), price in zip(terms, rule.prices.amounts, strict=True)
    ]
    placed = rule.prices.responses.tocoo()
    for row, column, pieces in zip(placed.row, placed.col, placed.data, strict=True):
        side, *term = terms[column]
        rows.append((f"response_{side}", *orders[row], *term, None, pieces))
    return pa.table(list(map(list, zip(*rows, strict=True))), schema=pa.schema(COLUMNS))


def read_prices(stored: StoredRule) -> Prices | None:
    """Return None for a file without prices. Raise KeyError or ValueError for a damaged one."""
    chain, table = guarded_chain(stored.chain, stored.shortage), stored.table
    orders, terms = ({key: index for index, key in enumerate(keys)} for keys in _keys(chain))
    quantities = [f"{kind}_{side}" for kind in ("price", "response") for side in _SIDES]
    own = table.filter(np.isin(np.array(table["quantity"]), quantities)).to_pylist()
    if not own:
        return None
    amounts, responses = np.full(len(terms), np.nan), sparse.dok_array((len(orders), len(terms)))
    for row in own:
        kind, side = row["quantity"].split("_")
        column = terms[side, row["term"], row["term_node"], row["term_period"]]
        if kind == "price":
            amounts[column] = row["coefficient"]
        else:
            responses[orders[row["node"], row["lane"], row["period"]], column] = row["coefficient"]
    prices = Prices(responses.tocsc(), amounts)
    if faults := price_faults(chain, stored.shortage, prices):
        raise ValueError("; ".join(faults))
    return prices
