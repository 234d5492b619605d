"""This module turns a few factors into the levels of a base-stock rule, which follow the
forecast.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.costs import node_totals
from robustock.policies.affine import Coefficients
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.sourcing import lane_lead_times, review_waits, time_to_customer

_FEW = 3  # with more lanes side by side, tuning them one by one takes too long
_URGENCY_CLASSES = 5


class _Forecast:
    """This forecasts, for each lane and period, the demand that falls due at given lags."""

    def __init__(self, chain: Chain, first: Array, last: Array) -> None:
        """The lags are by lane and node, and infinite for a node that the lane does not serve.

        Review periods add to the last.
        """
        waits = review_waits(chain)
        n, count, uncertainty = chain.horizon, len(chain.lanes), Uncertainty(chain)
        blocks = [[sparse.csr_array((n, n))] * len(chain.nodes) for _ in range(count)]
        for lane, served in itertools.product(range(count), chain.demands):
            if np.isfinite(last[lane, served]):
                lags = range(int(first[lane, served]), min(int(last[lane, served]) + 1, n))
                blocks[lane][served] += sum(dynamics.delay(n, lag).T for lag in lags)
                for wait in range(1, int(waits[lane, served].max()) + 1):
                    later = dynamics.delay(n, int(last[lane, served]) + wait).T
                    is_covered = (waits[lane, served] >= wait) * 1.0
                    blocks[lane][served] += sparse.diags_array(is_covered) @ later
                blocks[lane][served] *= chain.usage[chain.lanes[lane].node, served]
        cover = sparse.block_array(blocks, format="csr")
        due = dynamics.demand_due(chain, dynamics.centre(chain).demand)
        slopes = (-cover @ uncertainty.flow.multiply(uncertainty.is_demand)).tocoo()
        known = slopes.row % n >= uncertainty.seen_from[slopes.col]
        leaning = np.bincount(
            slopes.row, ~known * slopes.data * uncertainty.lean[slopes.col], count * n
        )
        self.mean = (cover @ due.ravel() + leaning).reshape(count, n)
        self.update = sparse.csr_array(
            (slopes.data[known], (slopes.row[known], slopes.col[known])), shape=slopes.shape
        )
        variance = np.bincount(
            slopes.row, ~known * (slopes.data * uncertainty.std[slopes.col]) ** 2, count * n
        )
        # Never zero: a stock limit or a tight capacity needs safety stock even for known demand.
        self.spread = np.sqrt(variance).reshape(count, n) + 0.05 * chain.lane_units[:, None]

    def plus(self, spreads: Array) -> Coefficients:
        return Coefficients(self.mean + spreads * self.spread, self.update)


class Levels:
    """A level covers demand until the order can reach it, and a cap only that last period's.

    Each is a forecast plus a factor times its spread. `sorts` says what each factor is for:

    - `level` and `cap` of a lane;
    - with a fixed cost, its `reorder` point, and the `cycle` that its level covers besides;
    - with a shelf life, the shares of `early` and `late` waste that a node orders again;
    - `first`, which is added to the cap of a supplier's first order, which builds up its stock;
    - `last`, which is added to the level of every last order.
    """

    def __init__(self, chain: Chain, shortage: Shortage, *, caps_suppliers: bool = False) -> None:
        self.chain, self.loses_sales = chain, shortage == "lost_sales"
        lead, delays = lane_lead_times(chain), np.array(list(map(chain.arrival_delay, chain.lanes)))
        has_fixed_cost = np.array([lane.fixed_cost.any() for lane in chain.lanes])
        # A cap keeps a slow lane steady while a fast one, or a lost sale, takes the peaks.
        quickest = [delays[chain.lanes_into(lane.node)].min() for lane in chain.lanes]
        sells = np.array([lane.node in chain.demands for lane in chain.lanes])
        self.is_capped = delays > quickest
        self.is_capped |= (sells | caps_suppliers) & self.loses_sales & (delays > 0)
        # A lot would never fit.
        self.is_capped &= ~has_fixed_cost & [not lane.has_lots for lane in chain.lanes]
        self.level = _Forecast(chain, np.zeros_like(lead), lead)
        self.cap = _Forecast(chain, lead, np.where(self.is_capped[:, None], lead, np.inf))
        self.soonest = time_to_customer(chain, lead)
        is_always_open = chain.lane_values("review_period") == 1
        self.is_open = (chain.order_limits[0] > 0) | is_always_open[:, None]
        self.builds_up = (self.is_open.cumsum(axis=1) == 1) & ~sells[:, None]

        fixed = np.flatnonzero(has_fixed_cost).tolist()
        perishable = [lane for node in chain.perishable for lane in chain.lanes_into(node)[:1]]
        self.lanes: dict[str, list[int]] = {
            "level": list(range(len(chain.lanes))),
            "cap": np.flatnonzero(self.is_capped).tolist(),
            **{"cycle": fixed, "reorder": fixed, "early": perishable, "late": perishable},
        }
        own = [(sort, lane) for sort, lanes in self.lanes.items() for lane in lanes]
        common = ["first", "last"] if caps_suppliers else ["last"]
        self.sorts = np.array([sort for sort, _ in own] + common)
        nodes, groups = [chain.lanes[lane].node for _, lane in own], _side_by_side(chain, own)
        self.is_wide = max(map(len, groups)) > _FEW
        self.groups = [part for group in groups for part in _by_urgency(chain, nodes, group)]
        self.groups += [np.array([len(own) + each]) for each in range(len(common))]
        self.answers_for = np.vstack(
            [chain.serves[nodes], np.ones((len(common), len(chain.nodes)))]
        )

    def starts(self) -> Iterator[Array]:
        """Return starting points, from a slow lane that is hardly used to one that does
        nearly all.
        """
        for cap in (-10, -1, -0.3, 0.3, 1) if self.is_capped.any() else (0,):
            for safety in (0.5, 1.5):
                values = {
                    "level": safety,
                    "cap": cap,
                    "cycle": 1,
                    "reorder": safety - 1,
                    "early": 1,
                }
                yield np.array([values.get(sort, 0) for sort in self.sorts], dtype=float)

    def taken_over(self, other: "Levels", factors: Array, cap: float) -> Array:
        """Return the factors of a rule without the suppliers' caps, with `cap` for each of them."""
        own = np.zeros(self.sorts.size)
        for sort, lanes in self.lanes.items():
            own[self.sorts == sort] = other.by_lane(factors, sort, cap)[lanes, 0]
        own[-1] = factors[-1]
        return own

    def by_lane(self, factors: Array, sort: str, otherwise: float) -> Array:
        values = np.full((len(self.chain.lanes), 1), otherwise, dtype=float)
        values[self.lanes[sort], 0] = factors[self.sorts == sort]
        return values

    def rule(self, factors: Array, unserved: int, borrow: bool) -> BaseStockRule:
        """Nothing is ordered for the last `unserved` periods, where a shortage costs less."""
        chain, periods = self.chain, np.arange(self.chain.horizon)
        last = (chain.horizon - 1 - unserved - self.soonest)[:, None]
        caps = self.by_lane(factors, "cap", np.inf)
        if "first" in self.sorts:
            caps = caps + factors[-2] * self.builds_up
        ordering = np.where(self.is_open & (periods <= last), periods, -1)
        is_last = periods == ordering.max(axis=1, keepdims=True)
        level = self.level.plus(self.by_lane(factors, "level", 0) + factors[-1] * is_last)
        reorder_point = None
        if fixed := self.lanes["cycle"]:
            level.nominal[fixed] += list(map(self._cycle, fixed, factors[self.sorts == "cycle"]))
            lowest = self.level.plus(self.by_lane(factors, "reorder", np.inf)).nominal
            reorder_point = replace(level, nominal=np.minimum(level.nominal, lowest))
        everywhere = np.ones((len(chain.nodes), chain.horizon))
        early, late = (
            everywhere * node_totals(chain, self.by_lane(factors, sort, 0))
            if chain.perishable
            else None
            for sort in ("early", "late")
        )
        return BaseStockRule(
            chain,
            level,
            self.cap.plus(caps),
            may_order=(periods <= last).astype(float),
            may_borrow=everywhere * borrow,
            prefers_speed=everywhere,
            counts_late_goods=everywhere * 0,
            sees_demand=self.loses_sales,
            reorder_point=reorder_point,
            early_waste=early,
            late_waste=late,
        )

    def _cycle(self, index: int, factor: float) -> Array:
        """Return, by period, the demand after a level's cover for this multiple of the economic
        time between orders: sqrt(2 * fixed cost / (holding cost * demand))."""
        chain, lane = self.chain, self.chain.lanes[index]
        node, due = (
            chain.nodes[lane.node],
            dynamics.demand_due(chain, dynamics.expected(chain).demand),
        )
        flow, n = chain.usage[lane.node] @ due[:, :, 0], chain.horizon
        rate = max(node.holding_cost.mean() * flow.mean(), 1e-300)
        time = np.minimum(np.sqrt(2 * lane.fixed_cost / rate), min(node.shelf_life or n, n))
        start = np.minimum(np.arange(n) + self.soonest[index] + 1, n)
        total = np.append(0, flow.cumsum())
        end, begin = (
            np.interp(t, np.arange(n + 1), total) for t in (start + abs(factor) * time, start)
        )
        return end - begin


def _side_by_side(chain: Chain, factors: list[tuple[str, int]]) -> list[Indices]:
    """Group the factors of one sort, on lanes to different nodes at one depth, customers first."""
    depth, groups = [0] * len(chain.nodes), defaultdict(list)
    for lane in chain.lanes:
        for source, _ in lane.takes:
            depth[lane.node] = max(depth[lane.node], depth[source] + 1)
    sorts = list(dict.fromkeys(sort for sort, _ in factors))
    for factor, (sort, index) in enumerate(factors):
        node = chain.lanes[index].node
        groups[-depth[node], sorts.index(sort), chain.lanes_into(node).index(index)].append(factor)
    return [np.array(groups[key]) for key in sorted(groups)]


def _by_urgency(chain: Chain, nodes: list[int], group: Indices) -> list[Indices]:
    """Moved together, nodes would not learn who should come first when goods are scarce."""
    backlog_costs = chain.node_values("backlog_cost").mean(axis=1)[nodes][group]
    found, rank = np.unique(backlog_costs, return_inverse=True)
    classes = rank * _URGENCY_CLASSES // found.size
    return [group[classes == each] for each in np.unique(classes)]
