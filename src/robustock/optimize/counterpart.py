"""The robust counterpart of the chain's LP (eq. 4), for RC, AARC and GRC.

In the paper's letters: x are the orders, y the stocks, and w >= max(h y, -p y) bounds their cost.
The variables are x and the two margins

    a = (w - h y) / (h + p),    b = (w + p y) / (h + p),    so that    y = b - a,    w = p a + h b.

Each is split into signed parts, so the worst cases of x >= 0, a >= 0 and b >= 0 take one row each.
"""

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.program import add, constant, stack
from robustock.optimize.robust import RobustProgram
from robustock.optimize.support import Support
from robustock.optimize.uncertain import Uncertain


class Counterpart:
    """Minimising `guarantee` over `program` gives the best guaranteed cost.

    With `pinned`, it gives a lower bound on that of every window instead: a value that has left
    its window need not be absorbed, but is held at its pinned deviation, and sums over the
    horizon count on the pinned path only.
    """

    def __init__(
        self,
        uncertainty: Uncertainty,
        support: Support,
        alpha: dict[str, Array],
        *,
        free_alpha: bool = False,
        pinned: Array | None = None,
    ) -> None:
        chain, n = uncertainty.chain, uncertainty.chain.horizon
        self.program = program = RobustProgram(uncertainty)
        self.support, self.pinned = support, pinned
        c = chain.lane_values("order_cost").ravel()
        h = chain.node_values("holding_cost").ravel()
        p = chain.node_values("backlog_cost").ravel()
        lanes = [chain.lane_label(lane) for lane in chain.lanes]

        x = Uncertain.variables(program, c.size, support.orders)
        a, b, y = _margins(program, h.size, support)
        # Where stock is free (h = p = 0), w = a, and both cost constraints say a >= 0.
        free = h + p == 0
        w = (p + free) * a + h * b
        self.guarantee = program.variables(1)
        self.orders, self.stocks, self.cost_bounds = x, y, w

        # Stock balance (eq. 1 and 27).
        modelled = sparse.diags_array(support.modelled.astype(float), format="csr")
        outside = Uncertain.given(
            dynamics.outside_flow(chain, dynamics.centre(chain)).ravel(),
            uncertainty.flow @ modelled,
        )
        flow = dynamics.order_flow(chain)
        change = x.mapped(flow) + outside
        balance = y.mapped(dynamics.stock_difference(chain)) - change
        cost = x.total(c) + w.total(np.ones(h.size))
        totals = x.mapped(dynamics.lane_totals(chain))
        if pinned is None:
            program.require_zero(stack([balance.nominal, balance.slope]))
        else:
            inside = balance.cells.rows % n < support.end[balance.cells.values]
            program.require_zero(stack([balance.at(pinned).nominal, balance.slope[inside]]))
            cost, totals = cost.at(pinned), totals.at(pinned)

        # A free order that moves no stock within the horizon would come out at any size.
        idle = x[(abs(flow).sum(axis=0) == 0) & (c == 0)]
        program.require_zero(stack([idle.nominal, idle.magnitude]))
        # A cost bound uses only what it may see (eq. 23).
        unseen = np.flatnonzero(w.cells.rows % n < support.bound_from[w.cells.values])
        program.require_zero(w.slope[unseen if support.rigid is None else w.cells.firsts(unseen)])
        # Where records have errors, an order is a combination of the reports (section 4.2).
        if chain.miscounted:
            hidden = uncertainty.signals - sparse.eye_array(uncertainty.size)
            program.require_zero(x.slopes_times(hidden @ modelled))

        self.headroom = (-cost).shifted(self.guarantee).with_magnitude(program)
        program.always_nonneg("total_cost", self.headroom)
        program.always_nonneg("holding", (h + p + free) * a)
        program.always_nonneg("backlog", ((h + p) * b)[~free])
        program.count_towards("backlog", a[free])
        program.count_towards("cost_nonneg", w)  # implied by holding and backlog
        program.always_nonneg("order_nonneg", x)

        program.always_at_most("min_stock", -y, -chain.node_values("min_stock"), chain.names)
        program.always_at_most("max_stock", y, chain.node_values("max_stock"), chain.names)
        program.always_at_most("max_order", x, chain.lane_values("max_order"), lanes)
        program.always_at_most(
            "max_total_order", totals, chain.lane_values("max_total_order"), lanes
        )

        self.alpha_factor = program.variables(1, nonneg=True) if free_alpha else constant(1.0)
        for family, bound in alpha.items():
            program.bound_sensitivity(family, bound, self.alpha_factor)


def _margins(program: RobustProgram, size: int, support: Support) -> tuple[Uncertain, ...]:
    """a, b and y = b - a."""
    cells, known = support.stocks, support.rigid
    if known is None:
        a, b = (Uncertain.variables(program, size, cells) for _ in "ab")
        return a, b, b - a
    # One variable for all the slopes of a node and period keeps the LP linear in the horizon.
    a, b = (Uncertain.multiples(program, size, cells, known) for _ in "ab")
    program.require_zero(
        add(b.slope, -a.slope, -constant(known))[cells.firsts(np.arange(len(cells)))]
    )
    return a, b, Uncertain(add(b.nominal, -a.nominal), cells, constant(known))
