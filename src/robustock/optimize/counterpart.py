"""This module builds the robust counterpart of the chain's LP (eq. 4), for RC, AARC and GRC.

In the paper's letters: x are the orders, y the stocks, and w >= max(h y, -p y) bounds their cost.
The variables are x and the two margins

    a = (w - h y) / (h + p),    b = (w + p y) / (h + p),    so that    y = b - a,    w = p a + h b.

Each is split into signed parts, so the worst cases of x >= 0, a >= 0 and b >= 0 take one row each.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.order_periods import closed_periods, fixed_costs
from robustock.optimize.program import Label, add, constant
from robustock.optimize.robust import RobustProgram
from robustock.optimize.uncertain import Ties, Uncertain


class Counterpart:
    """Minimising `guarantee` over `program` gives the best guaranteed cost."""

    def __init__(
        self, program: RobustProgram, alpha: dict[str, Array], *, free_alpha: bool = False
    ) -> None:
        self.program, uncertainty, support = program, program.uncertainty, program.support
        chain, n = uncertainty.chain, uncertainty.chain.horizon
        c = chain.lane_values("order_cost").ravel()
        h = chain.node_values("holding_cost").ravel()
        p = chain.node_values("backlog_cost").ravel()
        lanes = [chain.lane_label(lane) for lane in chain.lanes]

        def affine(name: str, size: int, ties: Ties) -> Uncertain:
            return Uncertain.variables(program, name, program.variables(size, Label(name)), ties)

        x = affine("order", c.size, support.orders)
        a = affine("short", h.size, support.stocks)
        b = affine("held", h.size, support.stocks)
        # Where the cost is linear (h = -p), w = h y + a, and both cost constraints say a >= 0.
        free = h + p == 0
        y, w = b - a, (p + free) * a + h * b
        self.guarantee = program.variables(1, Label("guarantee"))
        self.orders, self.stocks, self.cost_bounds = x, y, w

        # Stock balance (eq. 1 and 27).
        centre = dynamics.outside_flow(chain, dynamics.centre(chain)).ravel()
        flow = dynamics.order_flow(chain)
        change = x.mapped(flow) + Uncertain.given(centre, program.tail.early_flow)
        step = y.mapped(dynamics.stock_difference(chain)) + program.tail.kept
        program.always_zero("stock_balance", step - change)

        # A free order that moves no stock within the horizon would come out at any size.
        idle = (abs(flow).sum(axis=0) == 0) & (c == 0)
        idle |= closed_periods(chain).ravel()
        rows, unused = np.flatnonzero(idle), x.in_rows(idle)
        assert unused.magnitude is not None
        program.require_zero(x.nominal[rows], Label("idle_order", rows=rows))
        program.require_zero_slopes("idle_order", replace(unused, slope=unused.magnitude))
        # A cost bound uses only what it may see (eq. 23).
        unseen = w.cells.rows % n < support.bound_from[w.cells.values]
        program.require_zero_slopes("unseen_cost", w.within(unseen))
        # Where records have errors, an order is a combination of the reports (section 4.2).
        if chain.miscounted:
            hidden = uncertainty.signals - sparse.eye_array(uncertainty.size)
            blind = x.slopes_times(hidden.multiply(support.modelled).tocsr())
            program.require_zero(blind.slope, blind.cells.label("reports_only"))

        cost = program.over_horizon(x.total(c) + w.total(np.ones(h.size)))
        # A fixed cost is charged in every period that is open; see order_periods.py.
        settled = constant(chain.sunk_cost + fixed_costs(chain))
        headroom = (-cost).shifted(add(self.guarantee, -settled))
        self.headroom = headroom.with_magnitude(program, "total_cost", nested=True)
        program.always_nonneg("total_cost", self.headroom)
        program.always_nonneg("holding", (h + p + free) * a, in_tail=np.abs(h))
        program.always_nonneg("backlog", (h + p) * b, where=~free, in_tail=p)
        program.count_towards("backlog", a.in_rows(free), in_tail=p)
        # Holding and backlog imply this one, except where salvage lets a cost be negative.
        program.count_towards("cost_nonneg", w.in_rows(h >= 0))
        program.always_nonneg("order_nonneg", x)

        least, most = chain.node_values("min_stock"), chain.node_values("max_stock")
        program.always_at_most("min_stock", -y, -least, chain.names, in_tail=np.ones(y.size))
        program.always_at_most("max_stock", y, most, chain.names, in_tail=np.ones(y.size))
        max_order, max_total_order = chain.order_limits
        program.always_at_most("max_order", x, max_order, lanes)
        totals = program.over_horizon(x.mapped(dynamics.lane_totals(chain)))
        program.always_at_most("max_total_order", totals, max_total_order, lanes)

        self.alpha_factor = constant(1.0)
        if free_alpha:
            self.alpha_factor = program.variables(1, Label("alpha"), nonneg=True)
        for family, bound in alpha.items():
            program.bound_sensitivity(family, bound, self.alpha_factor)
