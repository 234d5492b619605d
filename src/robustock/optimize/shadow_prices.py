"""This module finds what each limit that a user has set adds to the guarantee."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustock.arrays import Indices
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, never_short
from robustock.errors import SolverError
from robustock.files.text import figure
from robustock.logs import warn
from robustock.optimize.model import Model
from robustock.optimize.sensitivity import Sensitivity
from robustock.optimize.widening import is_moderate
from robustock.optimize.window import Window
from robustock.policies.policy import Policy


class Limit(NamedTuple):
    limit: str
    node: str
    lane: str | None
    period: int | None  # from 1; None stands for all together
    value: float | None  # None where it varies over these periods


def price_limits(policy: Policy, model: Model, solved_in: Window) -> dict[Limit, float]:
    """Return the guarantee's fall for each piece by which each limit is relaxed."""
    # A window that loses nothing under these limits may lose something under looser ones.
    may_widen = policy.window and (policy.settings.exact or not policy.settings.window)
    window = solved_in
    if may_widen and policy.proven_optimal:
        window = model.full if is_moderate(model, model.full) else replace(window, own_ends=None)
    counterpart = model.counterpart(window)
    program = counterpart.program
    if not (limits := dict(_limits(policy.chain, model.settings.shortage, program.limit_rows))):
        return {}
    if may_widen and window != model.full:
        warn([f"the shadow prices hold within the policy's window of {window.periods} periods"])

    sensitivity = Sensitivity(program, counterpart.guarantee, model.fastest(program, window))
    # Only the refinement spends the slack.
    factor = 1 + math.copysign(policy.settings.slack * policy.refined, sensitivity.minimum)
    found, stated = sensitivity.minimum * model.cost_unit * factor, policy.guaranteed_cost or 0.0
    if not math.isclose(found, stated, rel_tol=1e-5, abs_tol=1e-5 * model.cost_unit):
        raise SolverError(
            f"the policy's guarantee is {figure(stated, 7)}, but its LP gives "
            f"{figure(found, 7)}; solve the chain again"
        )
    prices = sensitivity.rates(list(limits.values())) * model.chain.cost_unit * factor
    return {limit: float(f"{price:.8g}") for limit, price in zip(limits, prices, strict=True)}


def _limits(
    chain: Chain, shortage: Shortage, limit_rows: dict[str, Indices]
) -> Iterator[tuple[Limit, Indices]]:
    """Yield each limit that the user has set, with the rows that move when it is relaxed."""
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
