"""This module projects a node's stock along the demand paths, as if nothing were ordered."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from robustock.arrays import Array, Indices
from robustock.draws import evenly_spread
from robustock.engine.step import FOREVER, State
from robustock.forecast.prediction import Moments
from robustock.policies.projected.batch import Batch, Demand


@dataclass(frozen=True)
class Projection:
    """All arrays are by member first."""

    gaps: Array  # what would be lacking, by period from the order's arrival to the next, and path
    lost: Array  # the mean of the sales that are lost before the order can arrive
    expiring: Array  # the mean of what expires while the order still has to make up for it
    saleable: Array | None  # by path, how much of the order would be sold within its shelf life


def project(
    batch: Batch, node: int, state: State, demand: Demand, lead_times: Indices | int
) -> Projection:
    """A random lead time is given by member and path.

    No open order comes after today's. Sales that are lost to a delay count as lacking, since it is
    the safety stock that has to bridge it.
    """
    shape, review = batch.shape, batch.shape.chain.lanes[node].review_period
    goods, usual = _Goods(batch, node, state, lead_times), shape.chain.lanes[node].lead_time
    # A supplier's stock also goes to its customers, so `expiring_unshipped` ages it.
    expires = node in state.expiring and not shape.chain.lanes_out_of(node)
    lasting = state.lasting(node, len(demand.paths) + 1)[..., None] if expires else None
    gap, gaps, came = -state.stock[node][:, None], [], np.zeros((len(batch), 1))
    lost, expiring = np.zeros((2, len(batch)))
    for period, paths in enumerate(demand.paths):
        before, came = gap + came, goods.arrived_by(period)
        gap = paths[demand.members]
        gap += before
        gap -= came
        gaps.append(gap)
        if shape.loses_sales and period < usual:
            lost += gap.mean(axis=1)
            lost -= np.minimum(gap, 0, out=gap, where=period < lead_times).mean(axis=1)
        if lasting is not None:
            # The oldest is sold first, so what stays is at most what lasts beyond this period.
            gap = np.maximum(gap, goods.expired_by(period) - came - lasting[period + 1])
            expiring += ((gap - gaps[-1]) * (period < lead_times + review - 1)).mean(axis=1)

    is_perishable = expires and node in shape.chain.perishable
    if isinstance(lead_times, int) and not is_perishable:
        return Projection(np.stack(gaps[lead_times:][:review], axis=1), lost, expiring, None)

    stacked, lives = np.stack(gaps, axis=1), goods.lives

    def after_arrival(periods: Indices) -> Array:
        return np.take_along_axis(stacked, goods.lead_times[:, None] + periods[..., None], axis=1)

    # The order can do nothing for the periods after it has expired.
    own = after_arrival(np.minimum(np.arange(review), lives - 1))
    if not is_perishable:
        return Projection(own, lost, expiring, None)
    drawn = np.repeat([item.projected_life(node) for item in batch.items], len(batch.settings))
    rest, normal = lives[:, 0] - drawn, ndtri(evenly_spread(gap.shape[1], 7))
    spread = np.sqrt((demand.moments.std**2).mean(axis=0) * rest)
    beyond = (demand.moments.mean.mean(axis=0) * rest)[:, None] + np.outer(spread, normal)
    saleable = after_arrival(drawn[:, None] - 1)[:, 0] + beyond.clip(min=0)
    return Projection(own, lost, expiring, saleable)


def expiring_unshipped(
    batch: Batch, node: int, state: State, outflow: Moments, today: Array
) -> Array | float:
    """Return what expires at a supplier before its last shipment of the cover, by the forecast.

    `today` is what leaves it in the coming period.
    """
    periods = batch.shape.covers[node] - 1
    if node not in state.expiring or not periods:
        return 0.0
    goods = _Goods(batch, node, state, batch.shape.chain.lanes[node].lead_time)
    lasting = state.lasting(node, periods + 1)
    expired = lasting[0] - lasting[1:] + [goods.expired_by(each)[:, 0] for each in range(periods)]
    gone = today - outflow.mean[0] + outflow.mean[:periods].cumsum(axis=0)
    return (expired - gone).max(axis=0).clip(min=0)


class _Goods:
    """These are a node's open orders, by member and path."""

    def __init__(self, batch: Batch, node: int, state: State, lead_times: Indices | int) -> None:
        self.lead_times = lead_times + np.zeros((len(batch), 1), int)
        self.early = (batch.shape.chain.lanes[node].lead_time - self.lead_times).clip(min=0)
        self.totals = np.vstack([np.zeros(len(batch)), batch.arriving(state, node).cumsum(0)]).T
        self.lives = np.full((len(batch), 1), FOREVER)
        if node in batch.shape.chain.perishable:
            self.lives = batch.terms.node_values("shelf_life")[node, :, None].astype(int)

    def arrived_by(self, period: Indices | int) -> Array:
        due = np.minimum((period + self.early + 1) * (period >= 0), self.totals.shape[1] - 1)
        return self.totals[np.arange(len(due))[:, None], np.maximum(due, 0)]

    def expired_by(self, period: int) -> Array:
        """Return those that cannot be sold after this period."""
        return self.arrived_by(period + 1 - self.lives)
