"""This module defines the uncertain values of a chain: initial stocks, demands, and the errors of
stock records.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain


class Uncertainty:
    """Each value is its centre plus a deviation, which the normal range keeps within `radius`."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        periods, count = np.arange(chain.horizon), len(chain.nodes)
        low, high = chain.node_values("stock_low"), chain.node_values("stock_high")
        # kind, node, period (-1 for the start), delay until it moves stock, centre, radius, std
        blocks: list[tuple[Any, ...]] = [
            (0, np.arange(count), -1, 1, (low + high) / 2, (high - low) / 2, (high - low) / 12**0.5)
        ]
        for node, demand in chain.demands.items():
            blocks.append(
                (
                    1,
                    node,
                    periods,
                    chain.demand_delay(node),
                    demand.centre,
                    demand.radius,
                    demand.std,
                )
            )
        for node in chain.miscounted:
            error = chain.nodes[node].records.error
            blocks.append((2, node, periods - 1, 1, 0.0, error, error / 3**0.5))
        columns = zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
        kind, self.node, self.period, delay, self.centre, self.radius, self.std = map(
            np.concatenate, columns
        )
        self.size = kind.size
        self.is_stock, self.is_demand, self.is_error = (kind == index for index in range(3))
        # The first period whose stock a value can move, and the first whose orders may use it.
        self.felt_from = self.period + delay
        late = np.array([node.records.delay for node in chain.nodes])
        self.seen_from = self.felt_from + self.is_demand + late[self.node]
        # Where records have errors, orders see only the reports, never the values behind them.
        self.is_hidden = np.isin(self.node, chain.miscounted) & ~self.is_error

    @cached_property
    def lean(self) -> Array:
        """This is the expected deviation of each value."""
        lean = np.zeros(self.size)
        lean[self.is_demand] = np.ravel([each.lean for each in self.chain.demands.values()])
        return lean

    def usable_from(self, values: Indices, lanes: Indices) -> Indices:
        """Return the first period in which the order on each lane may use each value."""
        is_loss = self.chain.loses_sales[lanes]
        return np.where(is_loss, self.felt_from[values], self.seen_from[values])

    @cached_property
    def flow(self) -> sparse.csr_array:
        """This is the change in each stock and period for a deviation of 1 in each value."""
        chain, n = self.chain, self.chain.horizon
        nodes = sparse.eye_array(len(chain.nodes), format="csc")
        blocks = [sparse.kron(nodes, sparse.eye_array(n, 1), format="csr")]
        for node, demand in chain.demands.items():
            due = dynamics.delay(n, chain.demand_delay(node)) @ dynamics.shock_response(demand)
            blocks.append(-sparse.kron(nodes[:, [node]], due, format="csr"))
        blocks.append(sparse.csr_array((len(chain.nodes) * n, self.is_error.sum())))
        return sparse.hstack(blocks, format="csr")

    @cached_property
    def purified_outputs(self) -> sparse.csr_array:
        """This says how each purified output (eq. 22), by node and moment, moves with
        each value.
        """
        n, count = self.chain.horizon, len(self.chain.nodes)
        nodes = sparse.eye_array(count)
        sums = sparse.kron(nodes, sparse.csr_array(np.tri(n + 1, n, -1)), format="csr")
        start = sparse.kron(nodes, sparse.eye_array(n + 1, 1)) @ sparse.eye_array(count, self.size)
        return sparse.csr_array(sums @ self.flow + start)

    @cached_property
    def signals(self) -> sparse.csr_array:
        """This is what orders see in each value's place, in terms of the values.

        That is the value itself, nothing for a hidden one, and for an error the purified report.
        """
        seen = sparse.diags_array((~self.is_hidden).astype(float), format="csr")
        errors = np.flatnonzero(self.is_error)
        if not errors.size:
            return seen
        moments = self.node[errors] * (self.chain.horizon + 1) + self.period[errors] + 1
        scales = [self.chain.nodes[node].records.scale for node in self.node[errors]]
        shape = self.size, self.purified_outputs.shape[0]
        return (
            seen
            + sparse.csr_array((scales, (errors, moments)), shape=shape) @ self.purified_outputs
        )

    def deviations(self, draws: dynamics.Realizations) -> Array:
        """Return each value's deviation from the centre, by value and run."""
        stocks = draws.initial_stock - self.centre[self.is_stock, None]
        demands = zip(self.chain.demands.values(), draws.demand, strict=True)
        errors = np.zeros((self.is_error.sum(), draws.runs))
        if draws.record_error is not None:
            errors = draws.record_error.reshape(errors.shape)
        return np.concatenate([stocks, *(dynamics.shocks(*pair) for pair in demands), errors])

    def realize(self, deviations: Array) -> dynamics.Realizations:
        """Return the runs that have these deviations. This is the inverse of `deviations`."""
        chain, middle = self.chain, dynamics.centre(self.chain)
        demand, errors = (
            deviations[kind].reshape(-1, chain.horizon, deviations.shape[-1])
            for kind in (self.is_demand, self.is_error)
        )
        for index, model in enumerate(chain.demands.values()):
            demand[index] = dynamics.shock_response(model) @ demand[index]
        stock = middle.initial_stock + deviations[self.is_stock]
        return dynamics.Realizations(stock, middle.demand + demand, errors)

    def contains(self, deviations: Array) -> Mask:
        """Say which runs stay in the normal range."""
        margin = 1e-9 * (np.abs(self.centre) + self.chain.quantity_unit)
        inside: Mask = np.all(np.abs(deviations) <= (self.radius + margin)[:, None], axis=0)
        for order, size in ((1, self.chain.budget), (2, self.chain.ellipsoid)):
            if size is not None:
                wide = self.is_demand & (self.radius > 0)
                shares = deviations[wide] / self.radius[wide, None]
                inside &= np.linalg.norm(shares, order, axis=0) <= size + 1e-7
        return inside

    def worst_deviations(self, slopes: Array) -> Array:
        """Return for each row of slopes the deviations in the normal range that raise it most."""
        shares = np.ones_like(slopes)
        gains = np.abs(slopes[:, self.is_demand]) * self.radius[self.is_demand]
        if self.chain.budget is not None:
            rank = np.argsort(np.argsort(-gains, axis=1), axis=1)
            shares[:, self.is_demand] = np.clip(self.chain.budget - rank, 0, 1)
        elif self.chain.ellipsoid is not None and gains.size:
            shares[:, self.is_demand] = _fill_ball(gains, self.chain.ellipsoid)
        return np.sign(slopes) * shares * self.radius

    def spread(self, slopes: Array) -> Array:
        """Return how far each row of slopes can move from its nominal value in the normal range."""
        return (slopes * self.worst_deviations(slopes)).sum(axis=1)


def _fill_ball(gains: Array, radius: float) -> Array:
    """Maximise gains . u over the unit box cut with a ball: u = min(1, level * gains)."""
    ranked = -np.sort(-gains, axis=1)
    rest = np.cumsum(ranked[:, ::-1] ** 2, axis=1)[:, ::-1]
    room = np.maximum(radius**2 - np.arange(gains.shape[1]), 0)
    # Holding the j largest at 1 gives a level that is never too high, and one j is exact.
    level = np.sqrt(room / np.where(rest > 0, rest, np.inf)).max(axis=1, keepdims=True)
    return np.minimum(1, level * gains)
