"""What each limit that a user has set adds to the guarantee."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robustock.arrays import Indices
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, never_short
from robustock.optimize.model import Model
from robustock.optimize.sensitivity import Sensitivity
from robustock.optimize.window import Window


class Limit(NamedTuple):
    limit: str
    node: str
    lane: str | None
    period: int | None  # from 1; None stands for all together
    value: float | None  # None where it varies over these periods


def price_limits(chain: Chain, model: Model, window: Window) -> tuple[float, dict[Limit, float]]:
    """Return the best guarantee, and its fall for each piece by which each limit is relaxed.

    `chain` is the user's, without the limits that the model adds for its shortage mode.
    """
    counterpart = model.counterpart(window)
    program = counterpart.program
    limits = dict(_limits(chain, model.settings.shortage, program.limit_rows))
    sensitivity = Sensitivity(program, counterpart.guarantee, model.fastest(program, window))
    prices = sensitivity.rates(list(limits.values())) * model.chain.cost_unit
    return sensitivity.minimum * model.cost_unit, dict(zip(limits, prices.tolist(), strict=True))


def _limits(
    chain: Chain, shortage: Shortage, limit_rows: dict[str, Indices]
) -> Iterator[tuple[Limit, Indices]]:
    """Yield each limit with the rows that move when it is relaxed."""
    periods, floored = np.arange(chain.horizon), never_short(chain, shortage)
    for family, rows in limit_rows.items():
        is_of_lanes = family in ("max_order", "max_total_order")
        values = chain.lane_values(family) if is_of_lanes else chain.node_values(family)
        for index, own in enumerate(values):
            node = chain.names[chain.lanes[index].node if is_of_lanes else index]
            lane = chain.lanes[index].name if is_of_lanes else None
            is_set = moves = np.isfinite(own)
            if family == "max_order":  # Between reviews it is 0, whatever the user has set.
                is_set = moves = is_set & (periods % chain.lanes[index].review_period == 0)
            if family == "min_stock" and index in floored:  # The mode keeps 0 in any case.
                moves = own > 0
            if not is_set.any():
                continue
            found = np.unique(own[is_set])
            common = float(found[0]) if found.size == 1 else None
            yield Limit(family, node, lane, None, common), rows[index][moves]
            for period in periods[is_set].tolist() if family != "max_total_order" else ():
                moved = rows[index][moves & (periods == period)]
                yield Limit(family, node, lane, period + 1, float(own[period])), moved
