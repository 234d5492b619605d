"""This module warns where the observations differ from what the policy expected."""

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.dates import period_title
from robustock.chain.uncertainty import Uncertainty
from robustock.files.text import figure
from robustock.operate.assumptions import by_period
from robustock.operate.replay import Replay
from robustock.policies.affine import AffineRule

_ROUNDING = 0.02  # of a period's demand; people count and order in whole pieces


def outside_range(replay: Replay) -> list[str]:
    """A range that `auto` has narrowed is often left, so only the stated range gets a warning."""
    policy, draws = replay.policy, replay.draws
    is_narrowed = policy.range_choice and policy.range_choice.scale < 1
    chain = policy.stated_chain if is_narrowed else policy.chain
    uncertainty = Uncertainty(chain)
    moved = uncertainty.deviations(dynamics.centre(policy.chain))
    deviations = (replay.seen.demand_deviations + moved)[:, 0]
    values = np.concatenate([draws.initial_stock.ravel(), draws.demand.ravel()])
    warnings = []
    for k in np.flatnonzero(np.abs(deviations) > uncertainty.radius + 1e-9 * chain.quantity_unit):
        name, period = chain.names[uncertainty.node[k]], uncertainty.period[k] + 1
        when = period_title(chain, period)
        what = f"demand of {name} in period {when}" if period else f"initial stock of {name}"
        low, high = (
            figure(values[k] - deviations[k] + side * uncertainty.radius[k]) for side in (-1, 1)
        )
        warnings.append(f"{what} was {figure(values[k])}, outside the normal range {low} to {high}")
    if not warnings and not uncertainty.contains(deviations[:, None])[0]:
        warnings.append(
            "the demands together have left the budget or ellipsoid of the normal range"
        )
    return warnings


def _consequence(replay: Replay, anew: bool) -> str:
    if anew or not isinstance(replay.rule, AffineRule):
        return "today's orders allow for that"
    what = "rule" if replay.policy.guaranteed_cost is None else "guarantee"
    return f"the {what} does not allow for that, but --replan does"


def miscounts(replay: Replay, *, anew: bool) -> list[str]:
    """Warn for each node of all its counts together, and of the latest that was off."""
    chain, warnings = replay.policy.chain, []
    for node, gaps in enumerate(replay.found):
        least = _ROUNDING * min(chain.node_units[node], chain.quantity_unit)
        off = np.flatnonzero(np.abs(gaps) > least)
        if not off.size and abs(gaps.sum()) <= least:
            continue
        last = int((off if off.size else np.flatnonzero(gaps))[-1])
        gap, count = gaps[last], replay.observed.stock[node, last + 1]
        advice = "Check the count, and whether a delivery is missing from the column order"
        if gap < 0 and anew and replay.observed.states_pipeline[node]:
            advice = "See that the column arriving includes what is late"
        elif gap < 0:
            advice = (
                f"If the {figure(-gap)} missing pieces are still coming, list them and all else "
                "that is on its way in the column arriving, and use --replan"
            )
        warnings.append(
            f"the stock of {chain.names[node]} is {gaps.sum() + 0.0:+,.6g} off what its orders and "
            f"demands explain: the count in period {period_title(chain, last + 1)} is "
            f"{figure(abs(gap))} {'above' if gap > 0 else 'below'} the books ({figure(count)}, "
            f"not {figure(count - gap)}); {_consequence(replay, anew)}. {advice}"
        )
    return warnings


def other_orders_placed(replay: Replay) -> list[str]:
    """A guarantee assumes that the rule was followed, and an affine rule does too."""
    chain, paths = replay.policy.chain, replay.paths
    if replay.policy.guaranteed_cost is None and not isinstance(replay.rule, AffineRule):
        return []
    gaps = np.abs(paths.orders - paths.asked).max(axis=(1, 2))
    return [
        f"past orders on {chain.lane_label(lane)} were not the rule's; "
        + _consequence(replay, False)
        for lane, gap, unit in zip(chain.lanes, gaps, chain.lane_units, strict=True)
        if gap > _ROUNDING * min(unit, chain.quantity_unit)
    ]


def pipeline_warnings(replay: Replay, expected: Array) -> list[str]:
    """Warn of a stated pipeline that differs from `expected`, which is what the orders so far would
    bring, by node and period.
    """
    chain, observed, today = replay.policy.chain, replay.observed, replay.today
    warnings = []
    for node in np.flatnonzero(observed.states_pipeline).tolist():
        dropped = np.where(np.isnan(observed.arriving[node, 1:]), expected[node], 0)
        if listed := by_period(chain, node, dropped, today):
            warnings.append(
                f"the column arriving replaces the whole pipeline of {chain.names[node]}, which "
                f"dropped {listed}; add a row for each that is still coming, or a 0 if it is not"
            )
    for index, lane in enumerate(chain.lanes):
        under_way = observed.order[index, max(today - chain.arrival_delay(lane), 0) + 1 : today + 1]
        if np.isnan(under_way).any() and not observed.states_pipeline[lane.node]:
            label = chain.lane_label(lane)
            warnings.append(f"no order or arriving is given for {label}; assumed the stored rule's")
    return warnings
