"""Of the rules that keep a guarantee, this module finds the one with the best bound on its expected
cost.
"""

import numpy as np

from robustock.arrays import Array, Indices
from robustock.optimize.conic import Face
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.highs import Outcome
from robustock.optimize.program import Linear, Program, add, constant, distinct, scale, stack
from robustock.optimize.robust import RobustProgram
from robustock.optimize.uncertain import Uncertain

# In typical costs. Of otherwise equal rules, it picks the one that orders least.
_LEAST_ORDER_COST = 1e-5


def expected_cost_bound(counterpart: Counterpart) -> Linear:
    """Return Scarf's bound, c x0 + (h - p) / 2 * y0 + (h + p) / 2 * sqrt(y0^2 + variance of y).

    x0 and y0 are the expected orders and stocks.
    """
    program, y = counterpart.program, counterpart.stocks
    chain = program.uncertainty.chain
    c = chain.lane_values("order_cost").reshape(1, -1)
    h = chain.node_values("holding_cost").reshape(1, -1)
    p = chain.node_values("backlog_cost").reshape(1, -1)
    costly = np.flatnonzero((h + p).ravel() > 0)
    x0, y0 = counterpart.orders.nominal, y.nominal
    if (lean := program.uncertainty.lean).any():
        x0 = counterpart.orders.at(lean).nominal
        y0 = add(y.at(lean).nominal, program.tail.at(program, lean))
    members, groups = _deviations(program, y)
    counts = np.isin(groups, costly)
    root_mean_square = program.bound_norms(
        stack([y0[costly], members[np.flatnonzero(counts)]]),
        np.searchsorted(costly, np.append(costly, groups[counts])),
        costly.size,
    )
    return add(
        Linear(c + _LEAST_ORDER_COST) @ x0,
        Linear((h - p) / 2) @ y0,
        Linear((h + p)[:, costly] / 2) @ root_mean_square,
    )


def _deviations(program: RobustProgram, y: Uncertain) -> tuple[Linear, Indices]:
    """Return expressions, each with its stock. Their norm is that stock's standard deviation."""
    std, drifting = program.uncertainty.std, program.tail.drifting()
    noise = stack([scale(std[each.cells.values], each.slope) for each in (y, drifting)])
    rows = np.append(y.cells.rows, drifting.cells.rows)
    # Slopes that are tied count as one.
    kept, among, factors = distinct(noise)
    keys, member = np.unique(rows * kept.size + among, return_inverse=True)
    merged = scale(np.sqrt(np.bincount(member, factors**2)), noise[kept[keys % kept.size]])
    lasting, where = program.tail.steady_deviation(program)
    return stack([merged, lasting]), np.append(keys // kept.size, where)


def optimal_face(program: Program, optimum: Outcome, *, keep_optimum: bool) -> Face:
    """Return what the first solve tells the second about its optimum.

    Every optimum is complementary to the duals of any one. Fixing what they price leaves a much
    smaller program with the same optima, and one that an interior-point solver can enter.
    """
    assert optimum.x is not None
    form = program.standard_form()
    margin = form.matrix @ optimum.x + form.offset
    # A limit such as 1e12, written to mean "none", would ruin the solver's scaling.
    idle = ~form.equal & (margin > 1e4 * (1 + np.abs(optimum.x).max()))
    if not keep_optimum or optimum.reduced_costs is None or optimum.row_duals is None:
        return Face(np.zeros(0, dtype=bool), np.zeros(0, dtype=bool), idle)
    zero = form.nonneg & (optimum.reduced_costs > 1e-7) & (optimum.x == 0)
    return Face(zero, (optimum.row_duals > 1e-7) & (margin < 1e-9), idle)


def distance_from(counterpart: Counterpart, x: Array) -> Linear:
    """Return the l1 distance of the orders' coefficients from those in another solution."""
    program = counterpart.program
    coefficients = stack([counterpart.orders.nominal, counterpart.orders.slope])
    # Rounded, so that no error is small enough to pass within the simplex method's tolerance.
    gaps = add(coefficients, constant(-program.value(coefficients, x).round(6)))
    sizes = program.variables(gaps.shape[0], nonneg=True)
    program.require_nonneg(stack([add(sizes, gaps), add(sizes, -gaps)]))
    return Linear(np.ones((1, gaps.shape[0]))) @ sizes
