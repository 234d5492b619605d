"""The uncertain values of a chain: its initial stocks, then its demands node by node."""

from functools import cached_property

import numpy as np
from scipy import sparse

from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.files.schema import Array, Mask


class Uncertainty:
    """Each value is its centre plus a deviation, which the normal range keeps within `radius`."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        n, count = chain.horizon, len(chain.nodes)
        demands = chain.demands.values()
        low, high = chain.node_values("stock_low"), chain.node_values("stock_high")
        self.size = count + n * len(demands)
        self.is_demand = np.arange(self.size) >= count
        self.node = np.concatenate([np.arange(count), *(np.full(n, i) for i in chain.demands)])
        self.period = np.concatenate([np.full(count, -1), *(np.arange(n) for _ in demands)])
        self.centre = np.concatenate([(low + high) / 2, *(demand.centre for demand in demands)])
        self.radius = np.concatenate([(high - low) / 2, *(demand.radius for demand in demands)])
        self.std = np.concatenate([(high - low) / np.sqrt(12), *(demand.std for demand in demands)])
        due = [np.arange(n) + chain.demand_delay(node) for node in chain.demands]
        # The first period whose stock a value moves, and the first whose orders may use it.
        self.felt_from = np.concatenate([np.zeros(count, dtype=int), *due])
        self.seen_from = self.felt_from + self.is_demand

    @cached_property
    def flow(self) -> sparse.csr_array:
        """The change in each stock and period for a deviation of 1 in each value."""
        chain, n = self.chain, self.chain.horizon
        nodes = sparse.eye_array(len(chain.nodes), format="csc")
        blocks = [sparse.kron(nodes, sparse.eye_array(n, 1), format="csr")]
        for node, demand in chain.demands.items():
            due = dynamics.delay(n, chain.demand_delay(node)) @ dynamics.shock_response(demand)
            blocks.append(-sparse.kron(nodes[:, [node]], due, format="csr"))
        return sparse.hstack(blocks, format="csr")

    def deviations(self, draws: dynamics.Realizations) -> Array:
        """By value and run."""
        stocks = draws.initial_stock - self.centre[~self.is_demand, None]
        demands = zip(self.chain.demands.values(), draws.demand, strict=True)
        return np.concatenate([stocks, *(dynamics.shocks(*pair) for pair in demands)])

    def realize(self, deviations: Array) -> dynamics.Realizations:
        """The inverse of `deviations`."""
        chain, middle = self.chain, dynamics.centre(self.chain)
        demand = deviations[self.is_demand].reshape(-1, chain.horizon, deviations.shape[-1])
        for index, model in enumerate(chain.demands.values()):
            demand[index] = dynamics.shock_response(model) @ demand[index]
        stock = middle.initial_stock + deviations[~self.is_demand]
        return dynamics.Realizations(stock, middle.demand + demand)

    def contains(self, deviations: Array) -> Mask:
        """Which runs stay in the normal range."""
        margin = 1e-9 * (np.abs(self.centre) + self.chain.quantity_unit)
        inside: Mask = np.all(np.abs(deviations) <= (self.radius + margin)[:, None], axis=0)
        for order, size in ((1, self.chain.budget), (2, self.chain.ellipsoid)):
            if size is not None:
                wide = self.is_demand & (self.radius > 0)
                shares = deviations[wide] / self.radius[wide, None]
                inside &= np.linalg.norm(shares, order, axis=0) <= size + 1e-7
        return inside

    def worst_deviations(self, slopes: Array) -> Array:
        """For each row of slopes, the deviations in the normal range that raise it most."""
        shares = np.ones_like(slopes)
        gains = np.abs(slopes[:, self.is_demand]) * self.radius[self.is_demand]
        if self.chain.budget is not None:
            rank = np.argsort(np.argsort(-gains, axis=1), axis=1)
            shares[:, self.is_demand] = np.clip(self.chain.budget - rank, 0, 1)
        elif self.chain.ellipsoid is not None and gains.size:
            shares[:, self.is_demand] = _fill_ball(gains, self.chain.ellipsoid)
        return np.sign(slopes) * shares * self.radius

    def spread(self, slopes: Array) -> Array:
        """How far each row of slopes can move from its nominal value in the normal range."""
        return (slopes * self.worst_deviations(slopes)).sum(axis=1)


def _fill_ball(gains: Array, radius: float) -> Array:
    """Maximise gains . u over the unit box cut with a ball: u = min(1, level * gains)."""
    ranked = -np.sort(-gains, axis=1)
    rest = np.cumsum(ranked[:, ::-1] ** 2, axis=1)[:, ::-1]
    room = np.maximum(radius**2 - np.arange(gains.shape[1]), 0)
    # Holding the j largest at 1 gives a level that is never too high, and one j is exact.
    level = np.sqrt(room / np.where(rest > 0, rest, np.inf)).max(axis=1, keepdims=True)
    return np.minimum(1, level * gains)
