"""Model predictive control solves the LP for the forecast, and places its first orders.

It plans to the end of the horizon as if the mean demand, updated by any carryover, were certain. Of
equally cheap plans it takes the one that orders latest. It charges a broken stock limit as tuning
does, and plans for a shortage mode as the counterparts do.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain import dynamics
from robustock.chain.linear import LINEAR_TERMS, VOIDING_TERMS
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, planned_chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import SolverError
from robustock.methods.method import Method
from robustock.methods.training import PENALTY
from robustock.optimize.known_path import KnownPathProgram
from robustock.optimize.many_bounds import ManyBounds
from robustock.policies.policy import Policy
from robustock.policies.rule import Seen
from robustock.policies.settings import Settings

# Of equally cheap plans, the LP must pick the same whichever run it solved before. So each order
# costs up to this much more, in typical costs, and the more the earlier it is placed.
_TIE_BREAK = 1e-4


@dataclass(frozen=True, eq=False)
class PredictiveRule:
    chain: Chain
    shortage: Shortage

    def start(self, runs: int) -> "_Planner":
        return _Planner(self.chain, self.shortage)


class _Planner:
    """The LP covers the whole horizon. Its past periods are emptied as they go by."""

    sees_rounding = True

    def __init__(self, chain: Chain, shortage: Shortage) -> None:
        self.chain, self.sees_demand = chain, shortage == "lost_sales"
        self.uncertainty, self.flow = Uncertainty(chain), dynamics.order_flow(chain)
        self.in_transit = dynamics.in_transit(chain)[:, :, None]
        self.due = dynamics.demand_due(chain, dynamics.centre(chain).demand)
        planned = planned_chain(chain, shortage)
        self.totals = planned.order_limits[1]
        self.solver, self.periods = _with_soft_limits(planned)

    def orders(self, period: int, seen: Seen) -> Array:
        chain, unit, lanes = self.chain, self.chain.quantity_unit, len(self.chain.lanes)
        past = np.flatnonzero(self.periods < period)
        self.solver.bound(past, *np.zeros((2, past.size)))
        flows = self._flows(period, seen).reshape(-1, seen.stock.shape[2]).T
        left = np.tile(self.totals, (len(flows), 1))
        left[:, :lanes] = (left[:, :lanes] - seen.ordered[:, period].T).clip(min=0)
        # A total has no lower bound, but one that moves with it lets runs share a basis.
        below = np.subtract(left, self.totals, out=np.zeros_like(left), where=np.isfinite(left))
        lower, upper = np.hstack([flows, below]) / unit, np.hstack([flows, left]) / unit
        _, orders = self.solver.solve(lower, upper, np.arange(lanes) * chain.horizon + period)
        if np.isnan(orders).any():
            raise SolverError(f"HiGHS found no plan in period {period + 1}")
        return orders.T * unit

    def _flows(self, now: int, seen: Seen) -> Array:
        """Return what will move each stock without further orders. The stock counts to `now`."""
        chain, values = self.chain, self.uncertainty
        known = seen.demand_deviations if self.sees_demand else seen.deviations
        expected = known + (values.lean * (values.seen_from > now))[:, None]
        placed = np.zeros_like(seen.ordered[:, 1:])
        placed[:, :now] = np.diff(seen.ordered[:, : now + 1], axis=1)
        shape = len(chain.nodes), chain.horizon, -1
        moved = (self.flow @ placed.reshape(-1, placed.shape[2])).reshape(shape)
        moved += self.in_transit
        sold = (values.flow @ (expected * values.is_demand[:, None])).reshape(shape)
        flows = moved + sold - self.due
        flows[:, now] += seen.purified[:, now] + moved[:, :now].sum(axis=1)
        flows[:, :now] = 0
        return flows


def _with_soft_limits(chain: Chain) -> tuple[ManyBounds, Indices]:
    """Return the LP and the period of each column. A surprise may leave no plan within limits.

    So stock on hand and backlog each get a second column without a limit, at a penalty.
    """
    program, orders = KnownPathProgram(chain), len(chain.lanes) * chain.horizon
    costs, stocks = program.costs.copy(), slice(orders, None)
    lateness = np.add.outer(np.sqrt(np.arange(len(chain.lanes))) / 10, -np.arange(chain.horizon))
    costs[:orders] += _TIE_BREAK * (1 + lateness.ravel() / chain.horizon)
    spare = np.zeros(costs.size - orders)
    solver = ManyBounds(
        sparse.hstack([program.matrix, program.matrix[:, stocks]]),
        np.append(costs, costs[stocks] + PENALTY * chain.horizon),
        np.append(program.lower, spare),
        np.append(program.upper, spare + np.inf),
    )
    return solver, np.arange(solver.lower.size) % chain.horizon


def _find(chain: Chain, settings: Settings) -> Policy:
    planned_chain(chain, settings.shortage)  # it refuses what this mode cannot plan for
    return Policy(chain, settings, "optimal", rule=PredictiveRule(chain, settings.shortage))


METHODS = [
    Method(
        name="mpc",
        title="MPC",
        description="Model predictive control: each period, the cheapest plan for the forecast, "
        "as if that were certain. Only the plan's first orders are placed.",
        rank=32,
        find=_find,
        read_rule=lambda stored: PredictiveRule(stored.chain, stored.shortage),
        size=lambda chain, settings: 0,
        terms=LINEAR_TERMS,
        ignores=("fixed_cost", *VOIDING_TERMS),
        is_single=True,
        playing_effort=100,
    )
]
