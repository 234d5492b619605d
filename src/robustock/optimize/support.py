"""Which slopes a counterpart has: who may know what, and when."""

from dataclasses import dataclass

import numpy as np

from robustock import limits
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.files.schema import Indices
from robustock.optimize.uncertain import Cells

_ON_STOCK = {"holding", "backlog", "min_stock", "max_stock"}


@dataclass(frozen=True)
class Support:
    orders: Cells
    stocks: Cells
    # For each uncertain value, the first period whose cost bound may use it.
    bound_from: Indices
    # The uncertain values that matter at all.
    modelled: np.ndarray


def find_support(uncertainty: Uncertainty, adjustable: bool, bounded: set[str]) -> Support:
    """`bounded` names the families that have an alpha."""
    chain, n = uncertainty.chain, uncertainty.chain.horizon
    never = np.full(uncertainty.size, n)
    if chain.cost_bound == "tight":
        bound_from = np.zeros_like(never)
    else:
        bound_from = uncertainty.period + 1 if adjustable else never

    # A value that is known exactly needs no response, unless alpha limits its effect on stock.
    modelled = (uncertainty.radius > 0) | (uncertainty.std > 0) | bool(bounded & _ON_STOCK)

    # In a box, a cost bound gains nothing from a value that has not moved its stock.
    pooled = chain.budget is not None or chain.ellipsoid is not None or "total_cost" in bounded
    start = np.minimum(uncertainty.felt_from, bound_from) if pooled else uncertainty.felt_from
    own = uncertainty.node[:, None] == np.arange(len(chain.nodes))
    stock_from = np.where((own | adjustable | pooled) & modelled[:, None], start[:, None], n)
    order_from = np.where(modelled & adjustable, uncertainty.seen_from, n)
    order_from = np.repeat(order_from[:, None], len(chain.lanes), axis=1)
    return Support(
        _cells(order_from, np.full_like(order_from, n), n),
        _cells(stock_from, np.full_like(stock_from, n), n),
        bound_from,
        modelled,
    )


def _cells(start: Indices, stop: Indices, horizon: int) -> Cells:
    """The periods start <= t < stop, for each uncertain value and each lane or node."""
    counts = np.maximum(stop - start, 0).ravel()
    if counts.sum() > limits.RULE_COEFFICIENTS:
        raise InputError(
            f"the rule would have about {counts.sum():,} coefficients, over the limit of "
            f"{limits.RULE_COEFFICIENTS:,}; shorten the horizon"
        )
    pair = np.repeat(np.arange(counts.size), counts)
    period = start.ravel()[pair] + np.arange(pair.size) - (np.cumsum(counts) - counts)[pair]
    values, owner = np.divmod(pair, start.shape[1])
    return Cells(owner * horizon + period, values)
