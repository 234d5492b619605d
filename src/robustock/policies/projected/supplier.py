"""This module works out the order of a node for the nodes that it supplies, or of a part for its
products.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from robustock.arrays import Array, Indices
from robustock.engine.step import State
from robustock.forecast.prediction import Moments
from robustock.policies.projected.batch import Batch
from robustock.policies.projected.economic_lots import Cycle
from robustock.policies.projected.lead_times import effective_lead_times
from robustock.policies.projected.newsvendor import Newsvendor
from robustock.policies.projected.parts import safety_of_part
from robustock.policies.projected.projection import expiring_unshipped
from robustock.policies.projected.proposal import Proposal

_NORMAL = ndtri((np.arange(200) + 0.5) / 200)
_MOST_SAFETY = 3  # standard deviations


def for_customers(
    batch: Batch,
    node: int,
    customers: list[int],
    state: State,
    period: int,
    proposals: Mapping[int, Proposal],
) -> Proposal:
    """Order what its customers will ask for until its next order arrives, with a safety stock.

    `proposals` holds those of its customers, and that for its own sales if it has any.
    """
    chain, lots, own = batch.shape.chain, batch.terms.lots, proposals.get(node)
    periods = batch.shape.covers[node] - 1
    pieces, is_part = batch.shape.customers(node), node in chain.parts
    asked = sum(pieces[k] * _asked(batch, k, proposals[k], period, periods) for k in customers)
    flows = [(_times(pieces[k], proposals[k].outflow), chain.lanes[k].lead_time) for k in customers]
    # The correlation is that of one item's places, and says nothing of different products.
    outflow = _together(flows, 0.0 if is_part else flows[0][0].correlation)
    # A customer's lots add the variance of a uniform rounding error. Whole products have none.
    sizes = np.maximum(lots.multiple, lots.least)
    squares = {k: np.maximum(sizes[k], proposals[k].economic_lot) ** 2 - is_part for k in customers}
    rounding = sum(pieces[k] ** 2 * squares[k].clip(min=0) for k in customers) / 12
    spread = np.sqrt(outflow.spread(periods) ** 2 + bool(periods) * rounding)
    whole = _together([(outflow, 0), (own.outflow, 0)], outflow.correlation) if own else outflow
    cycle = Cycle(batch, node, whole)
    if chain.lanes[node].is_random:
        times = effective_lead_times(batch, node, cycle.reviews, _NORMAL.size)
        late = (times - chain.lanes[node].lead_time) * outflow.mean.mean(axis=0)[:, None]
        asked, spread = asked + late.mean(axis=1), np.hypot(spread, late.std(axis=1))
    if node in chain.perishable:  # the order cannot serve the periods after its shelf life
        asked -= np.minimum(outflow.mean.mean(axis=0) * (cycle.review - cycle.life).clip(0), asked)
    today = np.sum([pieces[each] * proposals[each].allowed for each in customers], axis=0)
    leaving = today + (own.outflow.mean[0] if own else 0)
    expiring = expiring_unshipped(batch, node, state, whole, leaving)
    at_hand = state.stock[node] + batch.arriving(state, node).sum(axis=0)
    floor = batch.terms.node_values("min_stock")[node, 0].clip(min=0)
    lacking = asked + expiring + (own.unconstrained if own else floor - at_hand)
    upstream = safety_of_part(batch, node, outflow, spread) if is_part else batch.values("upstream")
    newsvendor = Newsvendor(lacking[:, None] + spread[:, None] * _NORMAL, ndtr(upstream))
    wanted = lacking + upstream * spread
    size = newsvendor.in_lots(lots[node], wanted, 0, 0)

    # To order nothing would keep customers waiting, so however large the lot, it is ordered.
    piece = np.where(lots.multiple[node] > 0, np.minimum(lots.multiple[node], 1), 1)
    is_due = (size == 0) & ((wanted > piece / 2) | (at_hand < today - 1e-9))
    size = np.where(is_due, lots[node].above(np.maximum(wanted, today - at_hand)), size)
    plain = Proposal(
        newsvendor=newsvendor,
        outflow=whole,
        forecast=asked + (own.forecast if own else np.zeros(len(batch))),
        unconstrained=wanted,
        expiring=expiring,
        rounded=size,
        allowed=size,
    )
    if not cycle.fixed_cost.any():
        return plain
    level = wanted + cycle.beyond_cover(cycle.reviews[:, None] - 1)[:, 0]
    return cycle.in_lots(
        plain, wanted, level, size > 0, np.where(cycle.life < np.inf, level, np.inf)
    )


def _asked(batch: Batch, customer: int, proposal: Proposal, period: int, periods: int) -> Array:
    """Return what a customer is expected to order today and in so many periods more."""
    *reviews, after = batch.shape.reviews(customer, period, periods)
    if not reviews:
        return np.zeros(len(batch))
    # What one customer has too much of does not help another, so only the positive part counts.
    spread = np.maximum(proposal.outflow.spread(reviews[-1]), 1e-9)
    ends = np.array([*reviews[1:], after]) + batch.shape.chain.lanes[customer].lead_time
    ends -= batch.shape.waits.get(batch.shape.chain.names[customer], 0)
    further = _further(proposal, batch.shape.covers[customer], reviews, ends)
    mean = (proposal.unconstrained + further) / spread
    later = spread * (mean * ndtr(mean) + np.exp(-(mean**2) / 2) / np.sqrt(2 * np.pi))
    if np.any(lot := proposal.economic_lot):
        # It orders whole lots, each from up to a review's demand below its reorder point.
        review = batch.shape.chain.lanes[customer].review_period
        size = np.maximum(lot + review * proposal.outflow.mean.mean(axis=0), 1e-9)
        below = (spread * (mean + _NORMAL[:, None])).clip(min=0)
        in_lots = np.minimum(np.ceil(below / size) * size, below + lot).mean(axis=0)
        later = np.where(lot > 0, in_lots, later)
    most = batch.terms.lane_values("max_order")[customer, 0] * (reviews[-1] + 1)
    return np.maximum(np.minimum(later, most), proposal.allowed)


def _further(proposal: Proposal, cover: int, reviews: list[int], ends: Indices) -> Array:
    """Return what a customer will want beyond today's order, by the last of these reviews.

    The order of each must last until its entry of `ends`, when the next one arrives. The
    customer's safety stock grows ahead of a promotion, and does not come back afterwards.
    """
    outflow, later = proposal.outflow, np.add.outer(np.array(reviews), np.arange(cover))
    lift, std = (np.linalg.norm(each[later], axis=1) for each in (outflow.coming_lift, outflow.std))
    growth = lift / np.linalg.norm(outflow.coming_lift[:cover], axis=0) - 1
    sold = outflow.mean.cumsum(axis=0)
    # A slow item's one spare piece is no guide to its promotion.
    safety_stock = np.minimum(growth * proposal.safety_stock, _MOST_SAFETY * std)
    return (sold[ends - 1] - sold[cover - 1] + safety_stock).max(axis=0)


def _times(pieces: float, outflow: Moments) -> Moments:
    if pieces == 1:
        return outflow
    return replace(outflow, mean=pieces * outflow.mean, std=pieces * outflow.std)


def _together(outflows: list[tuple[Moments, int]], together: Array | float) -> Moments:
    """Add up the customers' outflows, whose correlation is `together`.

    Each orders its lead time ahead of its own.
    """
    first = outflows[0][0]
    periods = np.arange(len(first.mean))
    stds = np.array([each.std for each, _ in outflows])
    return Moments(
        mean=np.sum([each.mean.take(periods + lead, 0, mode="clip") for each, lead in outflows], 0),
        std=np.sqrt(together * stds.sum(axis=0) ** 2 + (1 - together) * (stds**2).sum(axis=0)),
        gain=np.array([each.gain for each, _ in outflows]).mean(axis=0),
        coming_lift=np.ones_like(first.std),
        correlation=together,
    )
