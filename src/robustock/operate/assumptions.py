"""This module says in words what today's orders take for granted."""

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain.dates import period_title
from robustock.chain.network import Chain
from robustock.chain.order_periods import payable_periods
from robustock.chain.targets import describe_implied
from robustock.files.text import figure
from robustock.operate.folding import Situation
from robustock.operate.replay import Replay
from robustock.policies.affine import AffineRule
from robustock.policies.policy import Policy
from robustock.simulation.metrics import NOISE

_MOST_LISTED = 8


def amounts_from(chain: Chain, node: int, amounts: Array, first: int) -> dict[int, float]:
    """Return the amounts that are more than noise, by their period from 1. `first` counts
    from 0.
    """
    periods = np.flatnonzero(amounts > NOISE * chain.node_units[node]).tolist()
    return {period + 1: float(amounts[period]) for period in periods if period >= first}


def by_period(chain: Chain, node: int, amounts: Array, first: int = 0) -> str:
    found = amounts_from(chain, node, amounts, first)
    texts = [f"{figure(size)} in period {period_title(chain, at)}" for at, size in found.items()]
    if len(texts) > _MOST_LISTED:
        texts[2:-3] = ["..."]
        texts.append(f"{figure(sum(found.values()))} in all")
    return ", ".join(texts)


def assumptions(replay: Replay, now: Situation, *, anew: bool) -> list[str]:
    chain, observed, today = replay.policy.chain, replay.observed, replay.today
    notes = []
    for node, name in enumerate(chain.names):
        counts = np.flatnonzero(np.isfinite(observed.stock[node]))
        source = "as counted"
        if not counts.size or counts[-1] < today:
            start = "the chain's initial stock"
            if counts.size:
                start = f"the count in period {period_title(chain, counts[-1])}"
            source = f"by the books: {start}, plus arrivals, less outflow" if today else start
        notes.append(f"{name} has a stock of {figure(now.stock[node])}, {source}")
        if lost := by_period(chain, node, replay.paths.lost[node, :today, 0]):
            notes.append(f"{name} lost sales, which are not made up for: {lost}")
        is_stated = anew and observed.states_pipeline[node]
        source = "the column arriving" if is_stated else "the orders so far"
        coming = by_period(chain, node, now.arriving[node], today) or "nothing"
        notes.append(f"on the way to {name}, by {source}: {coming}")
    for index, lane in enumerate(chain.lanes):
        if (is_assumed := np.isnan(observed.order[index, 1 : today + 1])).any():
            orders = by_period(chain, lane.node, replay.paths.orders[index, :today, 0] * is_assumed)
            notes.append(
                f"past orders on {chain.lane_label(lane)} that the file does not give were the "
                f"rule's: {orders or 'nothing'}"
            )
        if lane.review_period > 1 and not lane.max_order[today]:
            then = _next_period(chain, lane.max_order, today)
            notes.append(f"{chain.lane_label(lane)} has no review today{then}")
    if implied := describe_implied(chain):
        notes.append(
            f"the fill rate implies a further backlog cost of {implied}, which a ceiling or "
            "guarantee includes"
        )
    return notes


def closed_lanes(policy: Policy, today: int) -> list[str]:
    """Name the lanes on which a robust rule orders nothing today, whatever the stock."""
    chain, rule = policy.chain, policy.rule
    if not isinstance(rule := getattr(rule, "fallback", rule), AffineRule) or not rule.cost_bound:
        return []
    lanes = zip(chain.lanes, rule.order_periods, payable_periods(chain), strict=True)
    return [
        f"{chain.lane_label(lane)} has a fixed cost, and today is not among the periods that were "
        f"chosen for its orders{_next_period(chain, periods, today)}; --replan chooses them anew"
        for lane, periods, payable in lanes
        if payable[today] and not periods[today]
    ]


def _next_period(chain: Chain, is_open: Array | Mask, today: int) -> str:
    later = today + 1 + np.flatnonzero(is_open[today:])
    return f"; the next is in period {period_title(chain, later[0])}" if later.size else ""


def roundings(chain: Chain, unrounded: Array, orders: Array) -> list[str]:
    return [
        f"the order on {chain.lane_label(lane)} is in lots: {figure(after)}, for {figure(before)} "
        "that the rule asked for today"
        for lane, before, after, unit in zip(
            chain.lanes, unrounded, orders, chain.lane_units, strict=True
        )
        if abs(before - after) > NOISE * unit
    ]
