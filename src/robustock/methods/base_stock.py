"""Base-stock levels that follow the forecast, with safety stocks tuned on training draws."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.method import Method
from robustock.methods.sharing import shared
from robustock.methods.training import TrainedSettings, TrainingCost, descend, descend_together
from robustock.policies.affine import Coefficients
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.policy import Policy
from robustock.policies.sourcing import lane_lead_times, review_waits, time_to_customer
from robustock.policies.table import StoredRule

_FEW = 3  # with more lanes side by side, tuning them one by one takes too long
_URGENCY_CLASSES = 5
_WORTH_TUNING = 1e-3  # a smaller share of the cost does not repay another search


def base_stock(chain: Chain, settings: TrainedSettings) -> Policy:
    return Policy(chain, settings, "optimal", rule=tuned_base_stock(chain, settings))


def tuned_base_stock(chain: Chain, settings: TrainedSettings) -> BaseStockRule:
    training = settings.train_on, settings.training_runs, settings.shortage
    return shared("tuning", chain, training, partial(_tuned_anew, chain, settings))


@dataclass(frozen=True, eq=False)
class _Candidate:
    levels: "_Levels"
    factors: Array
    unserved: int
    borrow: bool

    def rule(self) -> BaseStockRule:
        return self.levels.rule(self.factors, self.unserved, self.borrow)


def _tuned_anew(chain: Chain, settings: TrainedSettings) -> BaseStockRule:
    """Return the cheapest rule, with or without borrowing and caps on the suppliers' orders."""
    cost, levels = TrainingCost(chain, settings), _Levels(chain, settings.shortage)
    factors = min(levels.starts(), key=lambda start: cost(levels.rule(start, 0, True)))
    tuned: dict[_Candidate, float] = {}
    for borrow in (False, True) if chain.suppliers else (True,):
        rival = min(tuned.values(), default=np.inf)
        factors, unserved = _tuned(levels, cost, borrow, factors, rival)
        candidate = _Candidate(levels, factors, unserved, borrow)
        tuned[candidate] = cost(candidate.rule())
    if levels.loses_sales and chain.suppliers:
        tuned |= _with_suppliers_capped(tuned, cost)
    return min(tuned, key=lambda each: tuned[each]).rule()


def _with_suppliers_capped(
    tuned: dict[_Candidate, float], cost: TrainingCost
) -> dict[_Candidate, float]:
    """Cap the suppliers' orders too, and tune again if that lowers the cost.

    Under lost sales, a supplier that replaces a peak of sales at once holds the goods long before
    its capped customers take them. These caps come last, since a search that starts with them
    can end in a rule that starves the whole network.
    """
    levels = _Levels(cost.chain, cost.shortage, caps_suppliers=True)
    starts = [
        replace(each, levels=levels, factors=levels.taken_over(each, cap))
        for each, cap in itertools.product(tuned, (0, 0.3, 1))
    ]
    costs = [cost(start.rule()) for start in starts]
    if min(costs) >= (1 - _WORTH_TUNING) * min(tuned.values()):
        return {}
    start = starts[np.argmin(costs)]
    factors = descend_together(
        lambda factors: cost.by_node(replace(start, factors=factors).rule()),
        start.factors,
        levels.groups,
        levels.answers_for,
        rival=np.inf,
    )
    end = replace(start, factors=factors)
    return {end: cost(end.rule())}


def _tuned(
    levels: "_Levels", training_cost: TrainingCost, borrow: bool, factors: Array, rival: float
) -> tuple[Array, int]:
    def by_node(factors: Array, unserved: int) -> Array:
        return training_cost.by_node(levels.rule(factors, unserved, borrow))

    def cost(factors: Array, unserved: int) -> float:
        key = factors.tobytes(), unserved
        if key not in known:
            known[key] = float(by_node(factors, unserved).sum())
        return known[key]

    known: dict[tuple[bytes, int], float] = {}  # a line search comes back to some points
    unserved, choices = -1, range(min(levels.chain.horizon, 12) + 1)
    for _ in range(2):
        trial = partial(cost, factors)
        best = _first_low(trial, choices) if levels.is_wide else min(choices, key=trial)
        if best == unserved:
            break
        unserved = best
        if levels.is_wide:
            factors = descend_together(
                partial(by_node, unserved=unserved),
                factors,
                levels.groups,
                levels.answers_for,
                rival,
            )
        else:
            factors = descend(partial(cost, unserved=unserved), factors)
    return factors, unserved


def _first_low(cost: Callable[[int], float], choices: range) -> int:
    costs = itertools.pairwise(map(cost, choices))
    return next((choices[i] for i, (now, then) in enumerate(costs) if then > now), choices[-1])


class _Forecast:
    """For each lane and period, of the demand that falls due at given lags."""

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


class _Levels:
    """A level covers demand until the order can reach it, and a cap only that last period's.

    Each is a forecast plus a factor times its spread. The factors are one for each lane's level,
    one for each cap, and one that is added to the level of every last order. If suppliers are
    capped, one more is added to the cap of their first order, which may have to build up the stock.
    """

    def __init__(self, chain: Chain, shortage: Shortage, *, caps_suppliers: bool = False) -> None:
        self.chain, self.loses_sales = chain, shortage == "lost_sales"
        lead, delays = lane_lead_times(chain), np.array(list(map(chain.arrival_delay, chain.lanes)))
        # A cap keeps a slow lane steady while a fast one, or a lost sale, takes the peaks.
        quickest = [delays[chain.lanes_into(lane.node)].min() for lane in chain.lanes]
        sells = np.array([lane.node in chain.demands for lane in chain.lanes])
        self.is_slow, self.caps_suppliers = delays > quickest, caps_suppliers
        self.is_capped = self.is_slow | ((sells | caps_suppliers) & self.loses_sales & (delays > 0))
        self.is_capped &= [not lane.has_lots for lane in chain.lanes]  # a lot would never fit
        self.level = _Forecast(chain, np.zeros_like(lead), lead)
        self.cap = _Forecast(chain, lead, np.where(self.is_capped[:, None], lead, np.inf))
        self.soonest = time_to_customer(chain, lead)
        is_always_open = chain.lane_values("review_period") == 1
        self.is_open = (chain.order_limits[0] > 0) | is_always_open[:, None]
        self.builds_up = (self.is_open.cumsum(axis=1) == 1) & ~sells[:, None]

        lanes = [*range(len(chain.lanes)), *np.flatnonzero(self.is_capped).tolist()]
        nodes, groups = [chain.lanes[lane].node for lane in lanes], _side_by_side(chain, lanes)
        self.is_wide = max(map(len, groups)) > _FEW
        self.groups = [part for group in groups for part in _by_urgency(chain, nodes, group)]
        common = 2 if caps_suppliers else 1
        self.groups += [np.array([len(lanes) + each]) for each in range(common)]
        self.answers_for = np.vstack([chain.serves[nodes], np.ones((common, len(chain.nodes)))])

    def starts(self) -> Iterator[Array]:
        """From a slow lane that is hardly used to one that does nearly all."""
        for cap in (-10, -1, -0.3, 0.3, 1) if self.is_capped.any() else (0,):
            for safety in (0.5, 1.5):
                yield np.concatenate(
                    [np.full(self.is_slow.size, safety), np.full(self.is_capped.sum(), cap), [0]]
                )

    def taken_over(self, other: _Candidate, cap: float) -> Array:
        """Return the factors of a rule without the suppliers' caps, with `cap` for each of them."""
        count = len(self.chain.lanes)
        caps = np.full(count, cap, dtype=float)
        caps[other.levels.is_capped] = other.factors[count:-1]
        return np.concatenate([other.factors[:count], caps[self.is_capped], [0, other.factors[-1]]])

    def rule(self, factors: Array, unserved: int, borrow: bool) -> BaseStockRule:
        """Nothing is ordered for the last `unserved` periods, where a shortage costs less."""
        chain, periods = self.chain, np.arange(self.chain.horizon)
        last = (chain.horizon - 1 - unserved - self.soonest)[:, None]
        safety, caps = factors[: len(chain.lanes), None], np.full((len(chain.lanes), 1), np.inf)
        caps[self.is_capped, 0] = factors[len(chain.lanes) :][: self.is_capped.sum()]
        if self.caps_suppliers:
            caps = caps + factors[-2] * self.builds_up
        ordering = np.where(self.is_open & (periods <= last), periods, -1)
        is_last = periods == ordering.max(axis=1, keepdims=True)
        everywhere = np.ones((len(chain.nodes), chain.horizon))
        return BaseStockRule(
            chain,
            self.level.plus(safety + factors[-1] * is_last),
            self.cap.plus(caps),
            may_order=(periods <= last).astype(float),
            may_borrow=everywhere * borrow,
            prefers_speed=everywhere,
            counts_late_goods=everywhere * 0,
            sees_demand=self.loses_sales,
        )


def _side_by_side(chain: Chain, lanes: list[int]) -> list[Indices]:
    """Factors of one sort, on lanes to different nodes at one depth. Customers come first."""
    depth, groups = [0] * len(chain.nodes), defaultdict(list)
    for lane in chain.lanes:
        if lane.supplier is not None:
            depth[lane.node] = max(depth[lane.node], depth[lane.supplier] + 1)
    for factor, index in enumerate(lanes):
        node, is_cap = chain.lanes[index].node, factor != index
        groups[-depth[node], is_cap, chain.lanes_into(node).index(index)].append(factor)
    return [np.array(groups[key]) for key in sorted(groups)]


def _by_urgency(chain: Chain, nodes: list[int], group: Indices) -> list[Indices]:
    """Moved together, nodes would not learn who should come first when goods are scarce."""
    backlog_costs = chain.node_values("backlog_cost").mean(axis=1)[nodes][group]
    found, rank = np.unique(backlog_costs, return_inverse=True)
    classes = rank * _URGENCY_CLASSES // found.size
    return [group[classes == each] for each in np.unique(classes)]


def read_base_stock(stored: StoredRule) -> BaseStockRule:
    flags = ("may_order", "may_borrow", "prefers_speed", "counts_late_goods")
    return BaseStockRule(
        stored.chain,
        stored["base_stock_level"],
        stored["order_cap"],
        **{flag: stored[flag].nominal for flag in flags},
        sees_demand=stored.shortage == "lost_sales",
    )


METHODS = [
    Method(
        name="base_stock",
        title="Base stock",
        description="Order up to a level that follows the forecast, tuned by simulation.",
        rank=30,
        find=base_stock,
        read_rule=read_base_stock,
        settings=TrainedSettings,
        trains_on="normal_range",
        can_replan=True,
        is_benchmark=True,
    )
]
