"""This module reads the file of what has happened so far."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain.dates import period_title
from robustock.chain.network import Chain
from robustock.errors import InputError, unknown
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.node_table import read_rows
from robustock.ingest.tabular.settings import TableFile
from robustock.ingest.tabular.words import fold
from robustock.operate.dated import dated_periods

_NUMBERS = ("stock", "demand", "order", "arriving")


@dataclass(frozen=True)
class Observed:
    """These arrays are by node or lane and period, with 0 for the start and NaN where nothing was
    given.
    """

    source: str
    today: int  # how many periods are over
    unused_columns: list[str]
    stock: Array
    demand: Array
    order: Array
    arriving: Array

    @property
    def states_pipeline(self) -> Mask:
        """This says for each node whether the table lists what is arriving."""
        return np.isfinite(self.arriving[:, self.today + 1 :]).sum(axis=1) > 0


def read_observed(file: TableFile, chain: Chain, table: Table | None = None) -> Observed:
    """A `table` that is read already takes the place of the file."""
    required = ["node"] if len(chain.nodes) > 1 else []
    table, rows, unused = read_rows(
        Path(),
        file,
        ["node", "lane"],
        _NUMBERS,
        required,
        partial(dated_periods, chain=chain),
        table,
    )
    used = {fold(column) for column in table.header}
    if not used & {"stock", "demand"}:
        raise InputError(f"{table.source}: needs a column stock or demand")
    sizes = dict.fromkeys(_NUMBERS, len(chain.nodes)) | {"order": len(chain.lanes)}
    values = {key: np.full((size, chain.horizon + 1), np.nan) for key, size in sizes.items()}
    for row in rows:
        try:
            _enter(values, row, chain)
        except InputError as error:
            raise table.error(row["row"], str(error)) from None

    past = np.flatnonzero(np.isfinite(np.vstack([values["stock"], values["demand"]])).any(axis=0))
    today = int(past.max(initial=0))
    if today == chain.horizon:
        raise InputError(f"{table.source}: all {today} periods of the policy are over; solve anew")
    if np.isfinite(values["order"][:, today + 1 :]).any():
        raise InputError(
            f"{table.source}: has an order after period {today}, the last that is over"
        )
    if np.any(values["arriving"][:, : today + 1] > 0):
        raise InputError(
            f"{table.source}: has goods arriving in a period that is over; give each in a row for "
            f"the period of its arrival, from {today + 1} on"
        )
    if today and chain.demands and "demand" not in used:
        raise InputError(
            f"{table.source}: needs a column demand, but has {', '.join(table.header)}"
        )
    for node in chain.demands:
        needed = values["demand"][node, 1 : max(today - chain.demand_delay(node), 0) + 1]
        if (missing := np.flatnonzero(np.isnan(needed))).size:
            name, when = chain.names[node], period_title(chain, missing[0] + 1)
            raise InputError(f"{table.source}: the demand of {name} in period {when} is missing")
    return Observed(table.source, today, unused, **values)


def _enter(values: dict[str, Array], row: dict[str, Any], chain: Chain) -> None:
    period, node = row["period"], _choose("node", row["node"], chain.names)
    if period > chain.horizon:
        raise InputError(f"period {period} is beyond the policy's horizon of {chain.horizon}")
    for key in (key for key in _NUMBERS if row[key] is not None):
        index = node
        if key != "stock" and (row[key] < 0 or (period == 0 and row[key])):
            raise InputError(f"{key} cannot be negative, or fall in period 0")
        if key == "demand" and node not in chain.demands:
            if row[key] == 0:
                continue
            raise InputError(f"{chain.names[node]} has no outside demand in the chain")
        if key == "order":
            lanes = chain.lanes_into(node)
            index = lanes[_choose("lane", row["lane"], [chain.lanes[i].name for i in lanes])]
        if not np.isnan(values[key][index, period]):
            when = period_title(chain, period)
            raise InputError(f"{key} of {chain.names[node]} in period {when} is given twice")
        values[key][index, period] = row[key]


def _choose(what: str, given: str | None, names: list[str]) -> int:
    if given in names:
        return names.index(given)
    matches = [i for i, name in enumerate(names) if given is None or fold(name) == fold(given)]
    if len(matches) != 1:
        raise InputError(unknown(what, given or "", names))
    return matches[0]
