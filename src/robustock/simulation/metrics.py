"""This module turns simulated paths into the numbers of a summary, a chunk at a time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from robustock import limits
from robustock.arrays import Array, Mask
from robustock.chain.dynamics import Realizations
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.targets import describe_misses, fill_rate_gaps, targets
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.costs import node_totals
from robustock.errors import InputError
from robustock.policies.certificate import TOLERANCE
from robustock.policies.policy import Policy
from robustock.simulation.outside import Outside
from robustock.simulation.play import Paths, play, unserved
from robustock.simulation.play import costs as costs_of
from robustock.simulation.trajectories import Trajectories

if TYPE_CHECKING:
    import polars as pl

QUANTILES = {"cost_q05": 0.05, "cost_q50": 0.5, "cost_q95": 0.95, "cost_q99": 0.99}
MEASURES = (
    "mean_cost",
    "mean_cost_se",
    *QUANTILES,
    "worst_cost",
    "mean_order_cost",
    "mean_holding_cost",
    "mean_backlog_cost",
    "mean_utopian_cost",
    "mean_deviation_ratio",
    "mean_deviation_ratio_se",
    "undefined_ratio_share",
    "guarantee_held_share",
    "in_range_share",
    "negative_order_share",
    "multiple_negative_order_share",
    "cut_order_share",
    "multiple_cut_order_share",
    "stock_violation_share",
    "fill_rate",
    "fill_rate_gap",
    "max_bullwhip_ratio",
    "negative_draw_share",
)
# What happens outside the policy's normal range.
EXCESS_MEASURES = (
    "mean_ceiling",
    "ceiling_held_share",
    "highest_price",
    "mean_distance",
    "mean_negative_order",
    "max_negative_order_rate",
)
_COST_COLUMNS = {kind: f"mean_{kind}_cost" for kind in ("order", "holding", "backlog")}
_TERM_COLUMNS = {kind: f"mean_{kind}_cost" for kind in ("fixed", "waste", "transit", "salvage")}
# These are None unless the chain has the term.
TERM_MEASURES = (*_TERM_COLUMNS.values(), "mean_waste", "waste_share")
RATIO_LEVELS = np.linspace(0.01, 0.99, 50)
BAND_RUNS = 2_000
# A cut or a broken limit counts from this share of a node's demand; less is solver noise.
NOISE = 1e-5


@dataclass(frozen=True, eq=False)
class Simulation:
    """This is the result of `simulate`.

    Attributes:
        summary: This mapping has the measures of docs/reference/results.md, such as "mean_cost".
        table: This polars frame has the measures with a row for each node.
        nodes: These are the same rows, as a list of mappings.
        costs: This array has each run's total cost.
        ceilings: Each run could cost at most this much: the guarantee plus its priced excess. It is
            None unless the policy is guarded, has no lots, and is planned for this shortage mode.
        distances: Each run leaves the policy's normal range by this many pieces.
        paths: This polars frame has a row for each run, period and node: its `demand`, its `order`
            on all lanes, its `stock` at the period's end, its `lost` sales and its `cost`. With a
            shelf life, it has what was `wasted` too.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> result = robustock.simulate(policy, replications=100)
        >>> result.costs.shape, result.table["node"].to_list()
        ((100,), ['manufacturer', 'wholesaler', 'retailer'])
    """

    summary: dict[str, Any]
    nodes: list[dict[str, Any]] = field(repr=False)
    costs: Array = field(repr=False)
    ratio_quantiles: Array = field(repr=False)
    # Stock and orders: the 5%, 50% and 95% quantiles, by node and period.
    bands: dict[str, Array] = field(repr=False)
    node_costs: Array | None = field(default=None, repr=False)  # node, run; kept only if asked for
    ceilings: Array | None = field(default=None, repr=False)
    distances: Array | None = field(default=None, repr=False)
    trajectories: Trajectories | None = field(default=None, repr=False)

    @property
    def paths(self) -> "pl.DataFrame":
        if self.trajectories is None:
            raise InputError(
                f"paths would have over {limits.PATH_ROWS:,} rows; simulate fewer replications, "
                "which gives the first of the same runs"
            )
        return self.trajectories.frame()

    @property
    def table(self) -> "pl.DataFrame":
        import polars as pl

        return pl.DataFrame(self.nodes, infer_schema_length=None)


def evaluate(
    policy: Policy,
    chunks: Iterable[Realizations],
    utopian: Array | None,
    *,
    by_node: bool = False,
    shortage: Shortage = "borrow",
    trajectories: Trajectories | None = None,
) -> Simulation:
    """`utopian` has the utopian cost of each run in this mode, or NaN where there is none."""
    tally = _Tally(policy, by_node, shortage)
    for draws in chunks:
        tally.add(draws, paths := play(policy.chain, policy.require_rule(), draws, shortage))
        if trajectories:
            trajectories.add(draws, paths)
        del paths  # before the next chunk needs as much memory
    # The utopian plan does not know of a fill rate, so it is no yardstick where there is one.
    result = tally.result(None if targets(policy.chain) else utopian)
    return replace(result, trajectories=trajectories)


def breaks_limit(chain: Chain, paths: Paths) -> Mask:
    """Say for each run whether it breaks a `min_stock` or a `max_stock`."""
    least, most = (chain.node_values(key)[:, :, None] for key in ("min_stock", "max_stock"))
    noise = NOISE * chain.node_units[:, None, None]
    broken = paths.stock < least - np.maximum(noise, TOLERANCE * np.abs(least))
    broken |= paths.stock > most + np.maximum(noise, TOLERANCE * np.abs(most))
    return np.any(broken, axis=(0, 1))


def mean_and_error(values: Array) -> tuple[float | None, float | None]:
    """Return the mean and its standard error, as far as there are values enough."""
    if values.size < 2:
        return (float(values[0]) if values.size else None), None
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))


class _Variance:
    """This gathers the variance of each node's values, which come by node, period and run."""

    def __init__(self) -> None:
        self.origin: Any = None
        self.runs = 0
        self.sums: Any = 0.0

    def add(self, values: Array) -> None:
        if self.origin is None:
            self.origin = values[:, :, 0].copy()  # sums about zero would lose small variances
        shifted = values - self.origin[:, :, None]
        self.runs += values.shape[2]
        self.sums += np.array([shifted.sum(axis=2), np.einsum("itr,itr->it", shifted, shifted)])

    def between_runs(self) -> Array:
        first, second = self.sums / self.runs
        return np.maximum(second - first**2, 0).mean(axis=1)

    def over_time(self) -> Array:
        """This also counts the planned rise and fall from period to period."""
        return self.between_runs() + (self.origin + self.sums[0] / self.runs).var(axis=1)


class _Tally:
    def __init__(self, policy: Policy, keep_node_costs: bool, shortage: Shortage) -> None:
        self.outside = Outside(policy, shortage)
        self.node_costs: list[Array] | None = [] if keep_node_costs else None
        self.lowest = np.full(len(policy.chain.nodes), np.inf)
        self.highest = np.full(len(policy.chain.nodes), -np.inf)
        self.policy, self.chain = policy, policy.chain
        self.uncertainty = Uncertainty(policy.chain)
        self.runs = 0
        self.costs: list[Array] = []
        self.counts: dict[str, int] = defaultdict(int)
        self.by_node: dict[str, Any] = defaultdict(float)
        self.order_variance, self.demand_variance = _Variance(), _Variance()
        self.samples: dict[str, list[Array]] = {"stock": [], "order": []}
        self.negative_draws = 0
        self.overruled: float | None = None  # periods, in all runs

    def add(self, draws: Realizations, paths: Paths) -> None:
        chain = self.chain
        costs = costs_of(chain, paths)
        node_costs = np.sum(list(costs.values()), axis=0)
        self.costs.append(node_costs.sum(axis=0))
        if self.node_costs is not None:
            self.node_costs.append(node_costs)
        self.lowest = np.minimum(self.lowest, paths.stock.min(axis=(1, 2)))
        self.highest = np.maximum(self.highest, paths.stock.max(axis=(1, 2)))
        for kind, cost in costs.items():
            self.by_node[kind] += cost.sum(axis=1)
        self._count_events(draws, paths)
        self.negative_draws += draws.negative_draws

        served = list(chain.demands)
        self.by_node["due"] += paths.due[served].sum(axis=(1, 2))
        self.by_node["late"] += unserved(chain, paths).sum(axis=(1, 2))
        if "wasted" in paths.further:
            self.by_node["wasted"] += paths.further["wasted"].sum(axis=(1, 2))
            self.by_node["used"] += (paths.outflow - paths.lost).sum(axis=(1, 2))
            self.by_node["sold"] += (paths.due - paths.lost).sum(axis=(1, 2))

        orders = node_totals(chain, paths.orders)
        self.order_variance.add(orders)
        self.demand_variance.add(np.tensordot(chain.usage[:, served], draws.demand, 1))
        if (room := BAND_RUNS - self.runs) > 0:
            self.samples["stock"].append(paths.stock[:, :, :room].astype(np.float32))
            self.samples["order"].append(orders[:, :, :room].astype(np.float32))
        self.runs += draws.runs

    def _count_events(self, draws: Realizations, paths: Paths) -> None:
        lane_noise = NOISE * self.chain.lane_units[:, None, None]
        cuts = (np.abs(paths.wanted - paths.unrounded) > lane_noise).sum(axis=(0, 1))
        negatives = (paths.wanted < -lane_noise).sum(axis=(0, 1))
        if paths.advised is not None:
            overruled = (np.abs(paths.advised - paths.unrounded) > lane_noise).any(axis=0)
            self.overruled = (self.overruled or 0.0) + int(overruled.sum())
        deviations = self.uncertainty.deviations(draws)
        self.outside.add(deviations, (-paths.wanted - lane_noise).clip(min=0).sum(axis=(0, 1)))
        events = {
            "in_range_share": self.uncertainty.contains(deviations),
            "negative_order_share": negatives >= 1,
            "multiple_negative_order_share": negatives >= 2,
            "cut_order_share": cuts >= 1,
            "multiple_cut_order_share": cuts >= 2,
            "stock_violation_share": breaks_limit(self.chain, paths),
        }
        for name, happened in events.items():
            self.counts[name] += int(happened.sum())

    def result(self, utopian: Array | None) -> Simulation:
        chain, guarantee = self.chain, self.policy.guaranteed_cost
        costs = np.concatenate(self.costs)
        zero = 1e-9 * chain.quantity_unit * chain.cost_unit
        if utopian is None:
            ratios, mean_utopian = np.zeros(0), None
        else:
            ratios = costs[utopian > zero] / utopian[utopian > zero] - 1
            mean_utopian = mean_and_error(utopian[~np.isnan(utopian)])[0]
        mean_cost, mean_cost_se = mean_and_error(costs)
        mean_ratio, mean_ratio_se = mean_and_error(ratios)
        nodes = self._nodes()
        bullwhip = [node["bullwhip_ratio"] for node in nodes if node["bullwhip_ratio"] is not None]
        ceilings = self.outside.ceilings()
        guarantee_held, ceiling_held = (
            None
            if most is None
            else float((costs <= most + TOLERANCE * np.abs(most) + 1e3 * zero).mean())
            for most in (guarantee, ceilings)
        )
        demands = self.runs * chain.horizon * len(chain.demands)
        gaps = fill_rate_gaps(chain, dict(enumerate(node["fill_rate"] for node in nodes)))
        summary = {
            **self.policy.facts(),
            "replications": self.runs,
            "mean_cost": mean_cost,
            "mean_cost_se": mean_cost_se,
            **dict(
                zip(QUANTILES, np.quantile(costs, list(QUANTILES.values())).tolist(), strict=True)
            ),
            "worst_cost": float(costs.max()),
            **{key: sum(node[key] for node in nodes) for key in _COST_COLUMNS.values()},
            "mean_utopian_cost": mean_utopian,
            "mean_deviation_ratio": mean_ratio,
            "mean_deviation_ratio_se": mean_ratio_se,
            "undefined_ratio_share": 1 - ratios.size / self.runs,
            "guarantee_held_share": guarantee_held,
            **{name: count / self.runs for name, count in self.counts.items()},
            "overruled_share": self.overruled and self.overruled / (self.runs * chain.horizon),
            "fill_rate": _fill_rate(self.by_node["late"].sum(), self.by_node["due"].sum()),
            "fill_rate_gap": max(gaps.values(), default=None),
            "missed_fill_rate": describe_misses(chain, gaps),
            "max_bullwhip_ratio": max(bullwhip, default=None),
            "negative_draw_share": self.negative_draws / max(demands, 1),
            "ceiling_held_share": ceiling_held,
            **self.outside.summary(),
            **self._term_measures(slice(None), "sold"),
        }
        bands = {  # numpy sorts faster than it finds quantiles in unsorted values
            name: np.quantile(np.sort(np.concatenate(parts, axis=2)), [0.05, 0.5, 0.95], axis=2)
            for name, parts in self.samples.items()
        }
        quantiles = np.quantile(ratios, RATIO_LEVELS) if ratios.size else ratios
        node_costs = None if self.node_costs is None else np.hstack(self.node_costs)
        distances = self.outside.distances()
        return Simulation(summary, nodes, costs, quantiles, bands, node_costs, ceilings, distances)

    def _term_measures(self, nodes: slice, used: str) -> dict[str, Any]:
        """Waste is a share of itself and the pieces that were `used`."""
        found = dict.fromkeys(TERM_MEASURES)
        for kind, column in (*_TERM_COLUMNS.items(), ("wasted", "mean_waste")):
            if kind in self.by_node:
                found[column] = float(self.by_node[kind][nodes].sum() / self.runs)
        if (waste := found["mean_waste"]) is not None:
            others = float(self.by_node[used][nodes].sum() / self.runs)
            found["waste_share"] = waste and waste / (waste + others)
        return found

    def _nodes(self) -> list[dict[str, Any]]:
        late, due = (
            dict(zip(self.chain.demands, self.by_node[key], strict=True)) for key in ("late", "due")
        )
        orders, demand = self.order_variance, self.demand_variance
        variances = {
            "bullwhip_ratio": (orders.between_runs(), demand.between_runs()),
            "bullwhip_ratio_over_time": (orders.over_time(), demand.over_time()),
        }
        constant = (1e-9 * self.chain.quantity_unit) ** 2
        rows = []
        for index, name in enumerate(self.chain.names):
            means = {
                column: float(self.by_node[kind][index] / self.runs)
                for kind, column in _COST_COLUMNS.items()
            }
            ratios = {
                column: float(above[index] / below[index]) if below[index] > constant else None
                for column, (above, below) in variances.items()
            }
            terms = self._term_measures(slice(index, index + 1), "used")
            rows.append(
                {
                    "node": name,
                    "mean_cost": sum(means.values())
                    + sum(terms[key] or 0 for key in _TERM_COLUMNS.values()),
                    **means,
                    "fill_rate": _fill_rate(late.get(index, 0), due.get(index, 0)),
                    **ratios,
                    "lowest_stock": float(self.lowest[index]),
                    "highest_stock": float(self.highest[index]),
                    **terms,
                }
            )
        return rows


def _fill_rate(late: float, due: float) -> float | None:
    return float(1 - late / due) if due > 0 else None
