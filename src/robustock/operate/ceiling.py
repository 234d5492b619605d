"""This module finds a guarded policy's ceiling today, what has moved it, and what another order
would cost.

To tell the causes apart, it replays the past without the counts, and then with the policy's own
orders too. The guard spends spare room on its advisor, so the ceiling often stays at the guarantee.
The lowest ceiling within reach shows the change then.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.chain.supply import terms_of
from robustock.errors import InputError, unknown
from robustock.files.text import figure
from robustock.operate.replay import Replay
from robustock.policies.advisor import lanes_by_name
from robustock.policies.ceiling import why_unpriced
from robustock.policies.certificate import TOLERANCE
from robustock.policies.guard.rule import Guard
from robustock.simulation.metrics import NOISE


def todays_ceiling(replay: Replay) -> tuple[float | None, list[str]]:
    """Return today's ceiling, if there is one, and warnings."""
    policy, guard, today = replay.policy, replay.rule, replay.today
    if not isinstance(guard, Guard) or policy.guaranteed_cost is None:
        return None, []
    chain, ceiling = policy.chain, float(guard.ceiling[0])
    below, above = (risk[:, 0] for risk in guard.limits_at_risk())
    if policy.settings.shortage != "borrow":
        # The ceiling counts on every order leaving on time, also those that are under way.
        first = max(today - chain.longest_lead - 1, 0)
        if {"components", "transit_holding_cost"} & {*terms_of(chain)}:
            first = 0  # The guard has not booked what waiting parts and late goods have paid.
        lately = replay.paths.stock[:, first:today, 0]
        owes = lately.min(axis=1, initial=0) < -NOISE * chain.node_units
        if short := [chain.names[node] for node in chain.suppliers if below[node] or owes[node]]:
            return None, [
                f"{', '.join(short)} may be unable to ship on time, so there is no ceiling today, "
                "and the guarantee no longer binds"
            ]
    warnings = [
        f"the {limit} of {chain.names[node]} may be broken even in the normal range"
        for limit, risk in (("min_stock", below), ("max_stock", above))
        for node in np.flatnonzero(risk)
    ]
    added = float(np.nan_to_num(guard.priced_excess[0], posinf=0))
    promise = policy.guaranteed_cost + added
    if ceiling > promise + 10 * TOLERANCE * abs(promise):
        excess = f", plus {figure(added)} for the excess so far," if added else ""
        guarantee = figure(policy.guaranteed_cost)
        warnings.append(f"the guarantee of {guarantee}{excess} can no longer be kept")
    return ceiling, warnings


def priced_excess(replay: Replay) -> tuple[float | None, list[str]]:
    """Return what the path so far has added to the promise, and why that may be infinite."""
    policy, guard = replay.policy, replay.rule
    if not isinstance(guard, Guard) or policy.guaranteed_cost is None:
        return None, []
    pieces = guard.now.pieces[guard.uncertainty.size :, 0]
    unpriced = np.flatnonzero((pieces > 0) & np.isinf(guard.rule.prices.amounts))
    reasons = dict.fromkeys(why_unpriced(policy, int(k) % guard.uncertainty.size) for k in unpriced)
    return float(guard.priced_excess[0]), [f"an excess has no price: {text}" for text in reasons]


def ceiling_moves(replay: Replay) -> dict[str, dict[str, float]]:
    """Return how much of each ceiling is due to the counts, and how much to orders other than
    advised.

    The past is replayed without the counts, and then also with the policy's own orders.
    """
    observed, paths, chain = replay.observed, replay.paths, replay.policy.chain
    uncounted = np.where(np.arange(chain.horizon + 1) == 0, observed.stock, np.nan)
    other_orders = np.abs(paths.orders - paths.asked)[:, :, 0] / chain.lane_units[:, None]
    causes: dict[str, tuple[Array, dict[str, Any]]] = {
        "counts": (np.abs(replay.found) / chain.node_units[:, None], {"stock": uncounted}),
        "orders": (other_orders, {"order": observed.order * np.nan}),
    }
    moves, now = {}, _ceilings(replay)
    for cause, (sizes, without) in causes.items():
        if now and sizes.max() > 10 * NOISE:
            observed = replace(observed, **without)
            if otherwise := _ceilings(Replay(replay.policy, observed)):
                changes = {key: now[key] - otherwise[key] for key in now}
                noise = TOLERANCE * abs(now["ceiling"])
                moves[cause] = {key: x if abs(x) > noise else 0.0 for key, x in changes.items()}
            now = otherwise
    return moves


def _ceilings(replay: Replay) -> dict[str, float]:
    if (ceiling := todays_ceiling(replay)[0]) is None:
        return {}
    assert isinstance(replay.rule, Guard)
    return {"ceiling": ceiling, "lowest_ceiling": float(replay.rule.lowest_ceiling()[0])}


def other_orders(chain: Chain, own: Array, given: Mapping[str, float]) -> Array:
    """Return the other orders by lane. A lane that is not named keeps its own order."""
    lanes, orders = lanes_by_name(chain), own.copy()
    for name, amount in given.items():
        if name == "" and len(chain.lanes) > 1:
            example = next(reversed(lanes))
            raise InputError(f"--instead: name the node or lane, as in '{example}={amount:g}'")
        if name and (name := name.replace("->", "→")) not in lanes:
            raise InputError(f"--instead: {unknown('lane', name, lanes)}")
        orders[lanes.get(name, 0)] = amount
    return orders
