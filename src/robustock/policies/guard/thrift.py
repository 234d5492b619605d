"""This module finds which orders are worth placing.

Near the horizon's end, or on a dear lane, many are not.
"""

import numpy as np

from robustock.arrays import Mask
from robustock.chain.network import Chain


def orders_that_pay(chain: Chain, start: int, end: int, *, spare: bool) -> Mask:
    """Say by lane and period from `start` whether a missing piece is better ordered than waited
    for.

    No supplier can order before `start`. With `spare`, one that may not run short is taken to
    have the piece even so.
    """
    n, periods = end - start, slice(start, end)
    pays = np.zeros((len(chain.lanes), n), dtype=bool)
    missing = np.zeros((len(chain.nodes), n + 1))  # the least cost of a piece missing from then on
    for index, node in enumerate(chain.nodes):
        lanes = chain.lanes_into(index)
        offers = np.full((len(lanes), n), np.inf)  # by period of arrival
        for offer, lane in zip(offers, (chain.lanes[number] for number in lanes), strict=True):
            arriving = offer[chain.arrival_delay(lane) :]
            arriving[:] = lane.order_cost[periods][: arriving.size]
            for source, pieces in lane.takes:
                upstream = pieces * missing[source, chain.departure_delay(lane) :][: arriving.size]
                arriving += np.nan_to_num(upstream, posinf=0) if spare else upstream
        waiting = np.where(node.min_stock >= 0, np.inf, node.backlog_cost)[periods]
        missing[index, n] = node.backlog_cost[end:].sum()
        for period in reversed(range(n)):
            waiting[period] += missing[index, period + 1]
            missing[index, period] = offers[:, period].min(initial=waiting[period])
        may_lose = chain.loses_sales[lanes] & (chain.order_limits[1][lanes] > 0)
        waiting = np.vstack([waiting, offers[may_lose]]).min(axis=0)
        for offer, number in zip(offers, lanes, strict=True):
            better = (offer <= waiting)[chain.arrival_delay(chain.lanes[number]) :]
            pays[number, : better.size] = better
    return pays
