"""The order of a node for its own sales."""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.newsvendor import Newsvendor, order_leaving
from robustock.policies.projected.proposal import Proposal

_MOST_MISSED = 0.9  # the share of pieces or cycles, however low the caution
_CYCLES_PER_PIECE = 2  # cycle service lets this many times the allowed share run out


def for_sales(batch: Batch, node: int, state: State, demand: Demand) -> Proposal:
    """Order for the review period that starts when the order arrives."""
    terms, lane = batch.terms, batch.shape.chain.lanes[node]
    has_target, loses_sales = batch.shape.chain.nodes[node].fill_rate, batch.shape.loses_sales
    gaps, lost = _gaps(batch, node, state, demand)
    if lane.review_period > 1 and (loses_sales or has_target):
        # Goods that come late in the review period do not make up for a sale missed before.
        gaps = np.maximum.accumulate(gaps, axis=1)
    review = slice(lane.lead_time, len(demand.paths))
    usual, mean_gap = demand.moments.mean[review].sum(axis=0), gaps[:, -1].mean(axis=1)
    drawn = demand.paths[review].sum(axis=0).mean(axis=1)[demand.members]
    unserved = np.minimum(gaps[:, -1].clip(min=0).mean(axis=1) / np.maximum(drawn, 1e-9), 1)

    if has_target:
        newsvendor, wanted = _for_target(batch, node, gaps[:, -1], demand, review)
    else:
        newsvendor = _for_costs(batch, node, gaps)
        wanted = newsvendor.best()
    safety_stock = (wanted - mean_gap).clip(min=0)
    if (has_floor := (floor := terms.node_values("min_stock")[node, 0]) > 0).any():
        wanted = np.where(has_floor, np.maximum(wanted, mean_gap + floor), wanted)
        shift = has_floor * (wanted - newsvendor.best())
        newsvendor = replace(newsvendor, gaps=newsvendor.gaps + shift[:, None])

    size = newsvendor.in_lots(terms.lots[node], wanted, loses_sales * unserved, usual)
    if has_target:
        # However dear a large lot is, a target is not met by an empty shelf.
        size = np.where((unserved > 0.5) & (size == 0), terms.lots[node].above(wanted), size)
    return Proposal(
        newsvendor=newsvendor,
        outflow=demand.moments,
        forecast=demand.moments.mean[: review.stop].sum(axis=0) - lost,
        unconstrained=wanted,
        safety_stock=safety_stock,
        rounded=size,
        allowed=size,
    )


def _gaps(batch: Batch, node: int, state: State, demand: Demand) -> tuple[Array, Array]:
    """Project the stock along each path of demand, as if nothing were ordered.

    Returns what would be lacking by member, period of the review period and path, and the mean of
    the sales that are lost before the order can arrive.
    """
    lead_time, arriving = batch.shape.chain.lanes[node].lead_time, batch.arriving(state, node)
    arriving[0] += state.stock[node]
    gap, gaps = np.zeros((len(batch), 1)), []
    for period, paths in enumerate(demand.paths):
        before, gap = gap, paths[demand.members]
        gap += before
        gap -= arriving[period, :, None]
        if period >= lead_time:
            gaps.append(gap)
        elif batch.shape.loses_sales:
            np.minimum(gap, 0, out=gap)
    with_backlog = demand.paths.mean(axis=2).sum(axis=0)[demand.members] - arriving.sum(axis=0)
    return np.stack(gaps, axis=1), with_backlog - gap.mean(axis=1)


def _for_costs(batch: Batch, node: int, gaps: Array) -> Newsvendor:
    """Stock costs in every period of the review period. So does a backlog; a sale is lost once."""
    holding = batch.terms.node_values("holding_cost")[node, 0]
    shortage = batch.terms.node_values("backlog_cost")[node, 0] * batch.values("caution")
    members, periods, paths = gaps.shape
    if periods == 1 or not batch.shape.loses_sales:
        return Newsvendor.of(gaps.reshape(members, -1), shortage / (shortage + holding))
    weights = holding[:, None].repeat(periods, axis=1)
    weights[:, -1] += shortage
    ratio = shortage / weights.sum(axis=1)
    return Newsvendor.of(gaps.reshape(members, -1), ratio, weights.repeat(paths, axis=1))


def _for_target(
    batch: Batch, node: int, gaps: Array, demand: Demand, review: slice
) -> tuple[Newsvendor, Array]:
    """Order what the forecast says that the target needs, and correct that by the safety factor."""
    allowed, moments = 1 - batch.terms.node_values("fill_rate")[node], demand.moments
    missed, gaps = allowed / batch.values("caution"), np.sort(gaps)
    by_pieces = order_leaving(gaps, np.minimum(missed, _MOST_MISSED) * moments.mean[review].sum(0))
    # Cycles without demand do not count, or a slow item would get no stock.
    sells = demand.paths[review].any(axis=0).mean(axis=1)[demand.members]
    served = 1 - np.minimum(missed * _CYCLES_PER_PIECE, _MOST_MISSED) * sells
    by_cycles = Newsvendor(gaps, served).best()
    wanted = np.where(batch.values("safety") == "cycle_service", by_cycles, by_pieces)

    # A series' own spread shows where the last spike was, and its mean where the next may be, so
    # the unit lies between the two. What a promotion leaves over sells slowly, so it counts less.
    mean, std, lift = (
        each[review].mean(axis=0) for each in (moments.mean, moments.std, moments.coming_lift)
    )
    wanted += batch.values("safety_factor") * np.sqrt(np.maximum(std, allowed * mean) * mean / lift)
    # Lots and allocation go by the critical ratio at which this order is the newsvendor's.
    return Newsvendor(gaps, (gaps <= wanted[:, None]).mean(axis=1).clip(0.02, 0.999)), wanted
