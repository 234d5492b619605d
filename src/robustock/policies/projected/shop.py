"""The order of a node for its own sales."""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.newsvendor import Newsvendor, order_leaving
from robustock.policies.projected.proposal import Proposal

_DEEPEST = 2
_MOST_MISSED = 0.9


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
    if has_target:
        lift = demand.moments.coming_lift[review].mean(axis=0)
        cover = np.maximum(batch.values("caution") - _DEEPEST, 0) / 4
        wanted = wanted + cover * usual / lane.review_period / np.sqrt(lift)
        share = (newsvendor.gaps <= wanted[:, None]).mean(axis=1).clip(0.02, 0.999)
        newsvendor = replace(newsvendor, critical_ratio=share)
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
    target = batch.terms.node_values("fill_rate")[node]
    missed = (1 - target) / np.minimum(batch.values("caution"), _DEEPEST)
    sells = demand.paths[review].any(axis=0).mean(axis=1)[demand.members]
    usual = demand.moments.mean[review].sum(axis=0)
    newsvendor = Newsvendor.of(gaps, 1 - np.minimum(missed * _DEEPEST, _MOST_MISSED) * sells)
    by_pieces = order_leaving(newsvendor.gaps, np.minimum(missed, _MOST_MISSED) * usual)
    by_cycles = batch.values("safety") == "cycle_service"
    return newsvendor, np.where(by_cycles, newsvendor.best(), by_pieces)
