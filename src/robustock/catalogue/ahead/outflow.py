"""This module estimates what will leave each node, far beyond the periods that an order covers."""

from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Stocked
from robustock.forecast.forecasters import ForecastName
from robustock.policies.projected.batch import Forecasts, forecaster_for

_LAST = 7  # periods, so that daily sales go on with a whole week's mean


class Outflow(NamedTuple):
    """Both arrays are by node and period."""

    regular: Array
    total: Array  # with the booked orders


def outflow_of(own: Stocked, forecasts: Forecasts, wanted: ForecastName, periods: int) -> Outflow:
    """Goods leave a node so much earlier than they are sold as their way to the sale takes.

    `forecasts` lack the planner's figures, so that no override is repeated: where the forecast
    ends, the mean of its last periods goes on.
    """
    item = own.item
    ways = np.array(item.on_the_way([lane.lead_time for lane in item.chain.lanes]))
    found = np.zeros((2, len(ways), periods))
    for shop, series in item.selling.items():
        mean = forecasts[forecaster_for(item, shop, forecasts, wanted)][series].mean
        sold = np.full((2, max(periods + ways[shop], mean.size)), mean[-_LAST:].mean())
        sold[:, : mean.size] = mean
        for period, amount in own.overrides.get(shop, {}).items():
            sold[:, period : period + 1] = amount
        for period, amount in own.booked.get(shop, {}).items():
            sold[1, period : period + 1] += amount
        for node in np.flatnonzero(item.chain.usage[:, shop]):
            found[:, node] += (
                item.chain.usage[node, shop] * sold[:, ways[shop] - ways[node] :][:, :periods]
            )
    return Outflow(*found)
