"""This module finds a policy's worst case, replayed through the simulator."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import SolverError, at, expect
from robustock.files.schema import amount
from robustock.operate.stress import search_worst_path
from robustock.optimize.worst_case import WorstPath, find_worst_path, has_convex_cost
from robustock.policies.policy import Policy
from robustock.simulation.play import play, total_cost

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False)
class WorstCase:
    """This is the result of `worst_case`.

    Attributes:
        status: It is "optimal" if `worst_cost` meets `bound`, and otherwise "time_limit". It is
            "searched" where the worst path can only be looked for.
        worst_cost: The simulator charges this much on the path.
        bound: No path costs more. After a search it is the guarantee, or infinite.
        table: This polars frame has the path, with `node`, `period`, `demand` and `stock`. Period 0
            has the initial stock.
        initial_stock: Each node starts the path with this stock.
        demand: Each node meets this demand in each period.
        stock: Each node has this stock at the end of each period.

    Example:
        >>> shop = {"holding_cost": 1, "backlog_cost": 5, "demand": {"low": 4, "high": 10}}
        >>> policy = robustock.solve(robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}}))
        >>> robustock.worst_case(policy).table["period"].to_list()
        [0, 1, 2, 3]
    """

    status: str
    worst_cost: float
    bound: float
    initial_stock: dict[str, float] = field(repr=False)
    demand: dict[str, list[float]] = field(repr=False)
    stock: dict[str, list[float]] = field(repr=False)
    deviations: Array = field(repr=False)

    @property
    def table(self) -> "pl.DataFrame":
        import polars as pl

        rows = []
        for node, stocks in self.stock.items():
            demands = [None, *self.demand.get(node, [None] * len(stocks))]
            path = zip(demands, [self.initial_stock[node], *stocks], strict=True)
            rows += [(node, period, *values) for period, values in enumerate(path)]
        schema = {"node": str, "period": int, "demand": float, "stock": float}
        return pl.DataFrame(rows, schema, orient="row")


def worst_case(policy: Policy, *, time_limit: float = 60.0) -> WorstCase:
    """Find the demands and initial stocks in the normal range that cost a policy most.

    For rc, aarc and grc, a MILP finds the path, and the simulator replays it. Any other policy, and
    any with lost sales, lots or a shelf life, is searched: a seeded evolution tries some thousands
    of paths, starting from steps and waves of demand. A worse path may then exist.

    Args:
        policy: `solve`, `guard` or `load_policy` returns it.
        time_limit: The MILP may take this many seconds. It then gives the best path found, and a
            bound. Ellipsoids take far longer than boxes and budgets.

    Returns:
        The `WorstCase`.

    Raises:
        InputError: The chain has a random lead time.
        InfeasibleError: The policy has no rule.
        RobustockError: The solver failed.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> worst = robustock.worst_case(policy)
        >>> worst.status, round(worst.worst_cost)
        ('optimal', 1404)
    """
    expect(policy, Policy, "policy")
    if time_limit != np.inf:
        with at("time_limit"):
            time_limit = amount(time_limit)
    chain, shortage = policy.chain, policy.settings.shortage
    if has_convex_cost(policy):
        found = find_worst_path(policy, time_limit)
    else:
        cost, deviations = search_worst_path(policy, chain, shortage)
        bound = np.inf if policy.guaranteed_cost is None else policy.guaranteed_cost
        found = WorstPath("searched", deviations, cost, bound)
    draws = Uncertainty(chain).realize(found.deviations[:, None])
    paths = play(chain, policy.require_rule(), draws, shortage)
    replayed = float(total_cost(chain, paths)[0])
    if abs(replayed - found.cost) > 1e-5 * (
        abs(found.cost) + chain.quantity_unit * chain.cost_unit
    ):
        raise SolverError(f"the worst path costs {found.cost:g}, but {replayed:g} in the simulator")
    return WorstCase(
        found.status,
        replayed,
        max(float(found.bound), replayed),
        dict(zip(chain.names, draws.initial_stock[:, 0].tolist(), strict=True)),
        {
            chain.names[node]: path[:, 0].tolist()
            for node, path in zip(chain.demands, draws.demand, strict=True)
        },
        dict(zip(chain.names, paths.stock[:, :, 0].tolist(), strict=True)),
        found.deviations,
    )


def worst_path_points(chain: Chain, worst: WorstCase) -> list[dict[str, Any]]:
    """Return the points of a chart: each demand within its range, and each stock from period 0."""
    points = []
    for index, demand in chain.demands.items():
        name = chain.names[index]
        path = np.array(worst.demand[name])
        middle = path - dynamics.shocks(demand, path[:, None])[:, 0]
        bands = zip(middle - demand.radius, path, middle + demand.radius, strict=True)
        points += [
            {
                "node": name,
                "quantity": "demand",
                "period": period,
                "q05": low,
                "q50": value,
                "q95": high,
            }
            for period, (low, value, high) in enumerate(bands, 1)
        ]
    for name, stocks in worst.stock.items():
        points += [
            {"node": name, "quantity": "stock", "period": period, "q50": value}
            for period, value in enumerate([worst.initial_stock[name], *stocks])
        ]
    return points
