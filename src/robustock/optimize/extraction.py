"""This module turns a solver's numbers into a clean rule in the user's units."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain.order_periods import closed_periods
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.uncertain import Uncertain
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.certificate import stocks


def extract_rule(
    counterpart: Counterpart, x: Array, uncertainty: Uncertainty, noise: float
) -> AffineRule:
    """Slopes below `noise` become zero. `uncertainty` is that of the chain in its own units."""
    chain, program = uncertainty.chain, counterpart.program

    def slopes(expression: Uncertain, unit: float, known_from: Indices) -> sparse.csr_array:
        values, cells = program.value(expression.slope, x), expression.cells
        real = (np.abs(values) > noise) & (cells.rows % chain.horizon >= known_from)
        entries = values[real] * unit, (cells.rows[real], cells.values[real])
        return sparse.csr_array(entries, shape=(expression.size, uncertainty.size))

    nominal = program.value(counterpart.orders.nominal, x).reshape(-1, chain.horizon)
    nominal = (
        np.where((nominal > noise) & ~closed_periods(chain), nominal, 0.0) * chain.quantity_unit
    )
    cells = counterpart.orders.cells
    seen_from = uncertainty.usable_from(cells.values, cells.rows // chain.horizon)
    seen_from[uncertainty.is_hidden[cells.values]] = chain.horizon
    order = Coefficients(nominal, slopes(counterpart.orders, 1.0, seen_from))
    # Solver noise must not leave an order a hair below zero anywhere in the range.
    for lane, periods, x0, x_slopes in order.through(uncertainty.signals).pieces():
        nominal[lane, periods] = np.maximum(x0, uncertainty.spread(x_slopes))

    bound_from = program.support.bound_from[counterpart.cost_bounds.cells.values]
    bound_slopes = slopes(counterpart.cost_bounds, chain.cost_unit, bound_from)
    bound = Coefficients(np.zeros((len(chain.nodes), chain.horizon)), bound_slopes)
    for index, periods, y0, y in stocks(uncertainty, order):
        node, w = chain.nodes[index], bound.dense_slopes(index, periods)
        bound.nominal[index, periods] = np.maximum(
            *(
                rate * y0 + uncertainty.spread(rate[:, None] * y - w)
                for rate in (node.holding_cost[periods], -node.backlog_cost[periods])
            )
        )
    return AffineRule(order, bound)
