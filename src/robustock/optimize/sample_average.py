"""This module builds the LP for the affine rule with the least mean cost on given runs."""

import numpy as np
from scipy import sparse

from robustock import limits
from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.optimize.program import Linear, Program, add, constant, scale, sum_by
from robustock.optimize.uncertain import Cells, Uncertain
from robustock.policies.affine import Coefficients


class SampleAverage:
    """Minimising `cost` over `program` gives that rule. All is in typical units.

    Orders keep their limits in each run. A piece beyond a stock limit costs the `penalty`.
    """

    def __init__(self, chain: Chain, draws: dynamics.Realizations, penalty: float) -> None:
        self.chain, self.program, self.runs = chain, Program(), draws.runs
        program, scaled, values = self.program, chain.normalized(), Uncertainty(chain)
        # The intercepts are for the mean run, which keeps the columns far from parallel.
        seen = values.signals @ values.deviations(draws) / chain.quantity_unit
        self.mean = seen.mean(axis=1)
        self.seen = seen - self.mean[:, None]
        cells = _slopes(values, np.ptp(seen, axis=1) > 1e-9, draws.runs)
        count = len(chain.lanes) * chain.horizon
        self.orders = Uncertain(program.variables(count), cells, program.variables(len(cells)))

        # What the orders add to each stock has slopes of its own, which keeps the rows short.
        sums = sparse.kron(sparse.eye_array(len(chain.nodes)), np.tri(chain.horizon), format="csr")
        arrivals = self.orders.mapped(dynamics.order_flow(chain))
        moved = arrivals.mapped(sums).cells
        added = Uncertain(program.variables(arrivals.size), moved, program.variables(len(moved)))
        balance = added.mapped(dynamics.stock_difference(chain)) - arrivals
        program.require_zero(balance.nominal)
        program.require_zero(balance.slope)
        without_orders = dynamics.outside_flow(chain, draws).cumsum(axis=1) / chain.quantity_unit
        stocks, orders = (
            add(self._played(added), constant(without_orders)),
            self._played(self.orders),
        )

        most, most_in_all = scaled.order_limits
        totals = self._played(self.orders.mapped(dynamics.lane_totals(chain)))
        program.require_nonneg(orders)
        program.require_nonneg(self._below(most, orders))
        program.require_nonneg(self._below(most_in_all, totals))

        holding, backlog = (scaled.node_values(f"{key}_cost") for key in ("holding", "backlog"))
        least_stock, most_stock = (scaled.node_values(f"{key}_stock") for key in ("min", "max"))
        costs = [
            scale(self._by_run(scaled.lane_values("order_cost")), orders),
            scale(self._by_run(holding), stocks),
            scale(self._by_run(holding + backlog), self._shortfall(stocks)),
            penalty * self._shortfall(self._below(-least_stock, -stocks)),
            penalty * self._shortfall(self._below(most_stock, stocks)),
        ]
        self.cost = add(*(sum_by(np.zeros(c.shape[0], dtype=int), 1, c) for c in costs)) / self.runs

    def coefficients(self, x: Array) -> Coefficients:
        """Return the orders of a solution, in the chain's own units."""
        cells, value = self.orders.cells, self.program.value
        entries = value(self.orders.slope, x), (cells.rows, cells.values)
        slopes = sparse.csr_array(entries, shape=(self.orders.size, self.mean.size))
        nominal = (value(self.orders.nominal, x) - slopes @ self.mean) * self.chain.quantity_unit
        return Coefficients(nominal.reshape(-1, self.chain.horizon), slopes)

    def _played(self, expression: Uncertain) -> Linear:
        """Return each expression in each run."""
        cells, runs = expression.cells, self.runs
        rows = (cells.rows[:, None] * runs + np.arange(runs)).ravel()
        entries = self.seen[cells.values].ravel(), (rows, np.arange(len(cells)).repeat(runs))
        weights = Linear(entries, shape=(expression.size * runs, len(cells)))
        nominal = expression.nominal[np.arange(expression.size).repeat(runs)]
        return add(nominal, weights @ expression.slope)

    def _by_run(self, values: Array) -> Array:
        return values.ravel().repeat(self.runs)

    def _below(self, limit: Array, played: Linear) -> Linear:
        """Return how far the expressions are below their limit, where that is finite."""
        finite = np.flatnonzero(np.isfinite(self._by_run(limit)))
        return add(constant(self._by_run(limit)[finite]), -played[finite])

    def _shortfall(self, played: Linear) -> Linear:
        """Return variables that are at least as large as the expressions are below zero."""
        shortfall = self.program.variables(played.shape[0], nonneg=True)
        self.program.require_nonneg(add(shortfall, played))
        return shortfall


def _slopes(values: Uncertainty, varies: Array, runs: int) -> Cells:
    """Return the slope of each order on each value that it may have seen."""
    chain, varying = values.chain, np.flatnonzero(varies)
    size = runs * varying.size * chain.horizon * (len(chain.lanes) + len(chain.nodes)) // 2
    if size > limits.SAMPLE_COEFFICIENTS:
        raise InputError(
            f"the LP of saa would have about {size:,} coefficients, over the limit of "
            f"{limits.SAMPLE_COEFFICIENTS:,}; lower training_runs or shorten the horizon"
        )
    rows, seen = np.indices((len(chain.lanes) * chain.horizon, varying.size)).reshape(2, -1)
    is_seen = rows % chain.horizon >= values.usable_from(varying[seen], rows // chain.horizon)
    return Cells(rows, varying[seen])[is_seen]
