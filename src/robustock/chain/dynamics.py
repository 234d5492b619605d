"""This module says how orders and demands move stock (eq. 1 and 27).

Matrices index a node or lane and a period as `index * horizon + period`. Arrays of many runs
have the runs on their last axis.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain.network import Chain, Demand


@dataclass(frozen=True)
class Realizations:
    initial_stock: Array  # node, run
    demand: Array  # node with demand, period, run
    record_error: Array | None = None  # node whose records have errors, moment, run
    negative_draws: int = 0  # demands that were drawn below zero and count as zero
    lead_times: Indices | None = None  # random lane, period of the shipment, run

    @property
    def runs(self) -> int:
        return int(self.initial_stock.shape[-1])


def centre(chain: Chain) -> Realizations:
    """Return the one run in the middle of the normal range."""
    stock = (chain.node_values("stock_low") + chain.node_values("stock_high")) / 2
    demand = np.array([demand.centre for demand in chain.demands.values()])
    return Realizations(stock[:, None], demand.reshape(-1, chain.horizon, 1))


def expected(chain: Chain) -> Realizations:
    """Return the one run without surprises. It is the centre unless a range is lopsided."""
    demand = np.array([demand.expected for demand in chain.demands.values()])
    return Realizations(centre(chain).initial_stock, demand.reshape(-1, chain.horizon, 1))


def mean_demand(chain: Chain) -> Array:
    """Return each node's mean demand in one period."""
    return np.array([node.demand.expected.mean() if node.demand else 0 for node in chain.nodes])


def delay(horizon: int, periods: int) -> sparse.csr_array:
    """Move a series later. What falls beyond the horizon is dropped."""
    return sparse.eye_array(horizon, k=-min(periods, horizon), format="csr")


def order_flow(chain: Chain) -> sparse.csr_array:
    """Return the change in each stock and period for one piece ordered on each lane and period."""
    n = chain.horizon
    rows, columns, signs = [], [], []
    for index, lane in enumerate(chain.lanes):
        moves = [(lane.node, chain.arrival_delay(lane), 1.0)]
        moves += [(source, chain.departure_delay(lane), -float(k)) for source, k in lane.takes]
        for node, periods, sign in moves:
            placed = np.arange(max(n - periods, 0))
            rows.append(node * n + placed + periods)
            columns.append(index * n + placed)
            signs.append(np.full(placed.size, sign))
    entries = np.concatenate(signs), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, shape=(len(chain.nodes) * n, len(chain.lanes) * n))


def differences(count: int, horizon: int) -> sparse.csr_array:
    """Take each entry of so many series less that of the period before."""
    step = sparse.eye_array(horizon) - delay(horizon, 1)
    return sparse.kron(sparse.eye_array(count), step, format="csr")


def stock_difference(chain: Chain) -> sparse.csr_array:
    return differences(len(chain.nodes), chain.horizon)


def lane_totals(chain: Chain) -> sparse.csr_array:
    """Add up each lane's orders over the horizon."""
    return sparse.kron(
        sparse.eye_array(len(chain.lanes)), np.ones((1, chain.horizon)), format="csr"
    )


def in_transit(chain: Chain) -> Array:
    """Return what was under way at the start, by the node and period of its arrival."""
    arrivals = np.zeros((len(chain.nodes), chain.horizon))
    for lane in chain.lanes:
        amounts = lane.in_transit[: chain.horizon]
        arrivals[lane.node, : len(amounts)] += amounts
    for index, node in enumerate(chain.nodes):
        arrivals[index, : len(node.scheduled)] += node.scheduled
    return arrivals


def still_in_transit(chain: Chain) -> Array:
    """Return how much of that is on each lane at the end of each period."""
    left = np.zeros((len(chain.lanes), chain.horizon))
    for own, lane in zip(left, chain.lanes, strict=True):
        for period, amount in enumerate(lane.in_transit):
            own[:period] += amount
    return left


def demand_due(chain: Chain, demand: Array) -> Array:
    """Return outside demand by node, the period in which it leaves stock, and run."""
    due = np.zeros((len(chain.nodes), chain.horizon, demand.shape[-1]))
    for series, node in zip(demand, chain.demands, strict=True):
        late = min(chain.demand_delay(node), chain.horizon)
        due[node, late:] = series[: chain.horizon - late]
    return due


def outside_flow(chain: Chain, draws: Realizations) -> Array:
    """Return the change in stock that no order causes. The initial stock counts to period 1."""
    change = in_transit(chain)[:, :, None] - demand_due(chain, draws.demand)
    change[:, 0] += draws.initial_stock
    return change


def nominal_purified(chain: Chain) -> Array:
    """Return the purified outputs (eq. 22) at the centre, by node and moment."""
    middle = centre(chain)
    return np.hstack([middle.initial_stock, -demand_due(chain, middle.demand)[:, :, 0]]).cumsum(
        axis=1
    )


def shock_response(demand: Demand) -> sparse.csr_array:
    """Return the lower-triangular matrix that turns shocks into deviations of demand."""
    weights, n = (1.0, *demand.carryover), demand.low.size
    offsets = [-lag for lag, weight in enumerate(weights) if weight]
    diagonals = [weight for weight in weights if weight]
    return sparse.diags_array(diagonals, offsets=offsets, shape=(n, n), format="csr")


def shocks(demand: Demand, series: Array) -> Array:
    """Return each shock less the middle of its range, by period and run, from the demands
    up to it.
    """
    result = series - demand.centre[: len(series), None]
    if demand.carryover:
        weights = np.array(demand.carryover)
        for period in range(1, len(series)):
            result[period] -= (weights[:period, None] * result[period - 1 :: -1]).sum(axis=0)
    return result


def demand_reach(demand: Demand) -> Array:
    """Return how far each period's demand can be from its centre, once shocks have added up."""
    return abs(shock_response(demand)) @ demand.radius


def negative_demand_notes(chain: Chain) -> list[str]:
    return [
        f"as shocks add up, the range of {chain.names[node]} reaches negative demand "
        f"in period {below[0] + 1}"
        for node, demand in chain.demands.items()
        if (below := np.flatnonzero(demand_reach(demand) > demand.centre * (1 + 1e-9))).size
    ]
