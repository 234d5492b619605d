"""This works out what will expire unsold of a node's stock, its open orders and today's order."""

from dataclasses import dataclass, replace

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.stockouts import ROUNDING
from robustock.catalogue.terms import LONGEST_REACH
from robustock.chain.network import Family
from robustock.draws import draw_around, named_stream
from robustock.engine.step import FOREVER, State
from robustock.files.text import figure
from robustock.forecast.prediction import Moments
from robustock.ingest.tabular.words import counted

_PATHS = 1000


@dataclass(frozen=True)
class Waste:
    pieces: float = 0.0  # on average
    likely_within: int | None = None  # the periods after which some is more likely than not

    def problems(self, own: Stocked, node: int, period: str) -> list[Problem]:
        if not self.likely_within:
            return []
        detail = f"about {figure(self.pieces, 3)} will expire unsold, the first within "
        detail += counted(self.likely_within, period)
        money = self.pieces * float(own.item.waste_costs[node]) or None
        return [Problem("waste", *own.item.label(node), detail, money)]


def expected_waste(
    own: Stocked, node: int, state: State, order: float, outflow: Moments, family: Family
) -> Waste:
    """Sell the goods from the oldest on. Later orders are fresher, and so make no difference.

    A lot may last far longer than the rule looks ahead. So demand is drawn as one amount from each
    arrival or expiry to the next, and its mean goes on where the forecast ends.
    """
    if node not in state.expiring:
        return Waste()
    item, arriving = own.item, dict(own.arriving[node])
    lead_time, life = item.chain.lanes[node].lead_time, item.chain.nodes[node].shelf_life or FOREVER
    arriving[lead_time] = arriving.get(lead_time, 0) + order
    lasts = [*state.expiring[node], *(period + life - 1 for period in arriving)]
    if not (periods := max((last + 1 for last in lasts if last < LONGEST_REACH), default=0)):
        return Waste()
    starts = {0, *arriving, *(last + 1 for last in lasts)}
    bounds = sorted(start for start in starts if start <= periods)
    outflow = replace(outflow, mean=_until(periods, outflow.mean), std=_until(periods, outflow.std))
    means = np.diff([outflow.mean[:end].sum() for end in bounds])
    variances = np.diff([(outflow.spread(end) ** 2).sum() for end in bounds]).clip(min=0)
    stream, shape = named_stream(0, "waste", *item.label(node)), (len(means), _PATHS)
    demands = draw_around(stream, family, means[:, None], np.sqrt(variances)[:, None], shape)

    stock, wasted, likely = np.full(_PATHS, own.stock[node]), np.zeros(_PATHS), []
    lasting = state.lasting(node, periods + 1)[:, 0]
    for start, end, demand in zip(bounds, bounds[1:], demands, strict=False):
        stock += arriving.get(start, 0) - demand
        fresh = sum(each for period, each in arriving.items() if period < end < period + life)
        wasted += (stock - lasting[end] - fresh).clip(min=0)
        stock = stock.clip(0 if item.loses_sales else None, lasting[end] + fresh)
        likely += [end] if (wasted > ROUNDING).mean() > 0.5 else []
    return Waste(float(wasted.mean()), min(likely, default=None))


def _until(periods: int, values: Array) -> Array:
    return np.pad(values, [(0, max(periods - len(values), 0)), (0, 0)], "mean")
