"""This module builds names for a counterpart's columns and rows that are unique, and legal in MPS
and LP files.

A user's name keeps its first 40 letters and digits, with `_` for what lies between them. Names that
then look alike are numbered, as in `shop.1` and `shop.2`. A slope that several periods share is
named after the first.

The columns `tail_...` hold what stocks keep after an open window, and `..._in_full` and
`..._largest` the dual of a budget. The rows `..._slope_split`, `..._budget` and `tail_sum_balance`
define those auxiliary columns. `idle_order` sets a free order that moves no stock to 0, and
`unseen_cost_slope` and `reports_only` let cost bounds and orders use only what they may see.
"""

import re
import unicodedata
from collections import Counter

import numpy as np

from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.program import Label

# A name holds up to three of the user's, and the formats allow 255 characters.
_LONGEST = 40
# Every other subject has a row for each node and period.
_BY_LANE_AND_PERIOD = {"order", "order_nonneg", "max_order", "idle_order", "reports_only"}
_BY_LANE = {"max_total_order"}
_SINGLE = {"guarantee", "total_cost", "alpha"}


class Names:
    """This spells labels out, as in `order_slope_plus(depot_to_shop,3,demand(shop,1))`."""

    def __init__(self, uncertainty: Uncertainty) -> None:
        chain, periods = uncertainty.chain, range(1, uncertainty.chain.horizon + 1)
        nodes = _told_apart([_legal(name) for name in chain.names])
        known = dict(zip(chain.names, nodes, strict=True))
        self._lanes = _told_apart(
            [
                f"{known.get(lane.name) or _legal(lane.name)}_to_{nodes[lane.node]}"
                for lane in chain.lanes
            ]
        )
        self._orders = [f"{lane},{period}" for lane in self._lanes for period in periods]
        self._stocks = [f"{node},{period}" for node in nodes for period in periods]
        kinds = np.where(uncertainty.is_demand, "demand", "record_error")
        self._values = [
            f"initial_stock({nodes[node]})" if is_stock else f"{kind}({nodes[node]},{period + 1})"
            for is_stock, kind, node, period in zip(
                uncertainty.is_stock, kinds, uncertainty.node, uncertainty.period, strict=True
            )
        ]

    def of(self, blocks: list[tuple[Label, int]]) -> list[str]:
        return _told_apart([name for block in blocks for name in self._block(*block)])

    def _block(self, label: Label, count: int) -> list[str]:
        stem, indices = label.subject + label.part, []
        if label.subject not in _SINGLE:
            places = self._places(label.subject)
            rows = range(count) if label.rows is None else label.rows
            indices.append([places[row] for row in rows])
        if label.values is not None:
            indices.append([self._values[value] for value in label.values])
        if not indices:
            return [stem] * count
        return [f"{stem}({','.join(index)})" for index in zip(*indices, strict=True)]

    def _places(self, subject: str) -> list[str]:
        if subject in _BY_LANE:
            return self._lanes
        return self._orders if subject in _BY_LANE_AND_PERIOD else self._stocks


def _legal(name: str) -> str:
    """Keep letters and digits, without their accents."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:_LONGEST] or "unnamed"


def _told_apart(names: list[str]) -> list[str]:
    """Number the names that occur more than once."""
    counts, seen, unique = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        unique.append(f"{name}.{seen[name]}" if counts[name] > 1 else name)
    # A lane's name can end in its node's number, and so meet a name that was numbered here.
    return unique if len(set(unique)) == len(unique) else _told_apart(unique)
