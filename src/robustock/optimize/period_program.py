"""This module builds a counterpart with a choice of the periods in which each lane orders and pays
its fixed cost.

With a binary z for each lane and period, it is the MILP

    minimise  guarantee + sum(fixed_cost * z)    with    nominal order <= M z.

No order is negative anywhere in the range, so one whose nominal value is 0 is 0 on every path.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain, Demand, Records
from robustock.optimize import highs
from robustock.optimize.lot_sizing import can_size_lots, size_lots
from robustock.optimize.model import Model
from robustock.optimize.program import add, sum_by
from robustock.optimize.window import Window
from robustock.policies.settings import Settings

GAP = 1e-7  # Costs that differ by a smaller share count as equal.
# With uncertain demand, M is this many times all that the chain can need. With a far larger M,
# the solver's tolerance would let an order pass without its fixed cost.
_MOST_SURPLUS = 10


class Solution(NamedTuple):
    periods: Mask | None  # by lane and period; None if the solver found none
    bound: float  # No choice of periods costs less.


class PeriodProgram:
    """The model's chain has no fixed costs. `fixed` has them, by lane and period, in its units."""

    def __init__(self, model: Model, window: Window, fixed: Array, deadline: float) -> None:
        self.chain, self.fixed, self.deadline = model.uncertainty.chain, fixed, deadline
        self.is_out_of_time, self.work = False, 0.0
        self.is_known = not model.uncertainty.radius.any()
        self._choices = np.flatnonzero(fixed)
        counterpart = model.counterpart(window)
        program, orders = counterpart.program, counterpart.orders
        sizes, self._allowance = orders.nominal, np.zeros(fixed.size)
        if model.alpha:
            # Alpha also asks for responses to values that cannot move within the range.
            still = (model.uncertainty.radius == 0) | (self.chain.budget == 0)
            own = orders.within(still[orders.cells.values])
            assert own.magnitude is not None
            sizes = add(sizes, sum_by(own.cells.rows, own.size, own.magnitude))
            moved = abs(model.uncertainty.flow).sum(axis=0)[own.cells.values]
            self._allowance = np.bincount(own.cells.rows, moved, own.size) * self.chain.usage.max()
        self._rows = program.require_nonneg(sizes[self._choices]).astype(np.int32)
        self._sizes = program.split(sizes[self._choices])[0]
        self._guarantee, self._program = counterpart.guarantee, program
        self._lp = highs.load_program(program, counterpart.guarantee)
        self.size = self._lp.getNumNz()

    def cost(self, periods: Mask, below: float = math.inf) -> float:
        """Return the guarantee with these periods. It may be infinite if it is not `below`."""
        paid, most = self.fixed[periods].sum(), np.where(periods.ravel()[self._choices], np.inf, 0)
        self._lp.changeRowsBounds(most.size, self._rows, np.zeros(most.size), most)
        # The dual simplex method stops as soon as it has shown that the cost is higher.
        self._lp.setOptionValue("objective_bound", below - paid)
        status = self._run(self._lp)
        self.work += self.size * (self._lp.getInfo().simplex_iteration_count + 10)
        return self._lp.getObjectiveValue() + paid if status == "optimal" else math.inf

    def solve(self, start: Mask | None, nodes: int | None) -> Solution:
        """Solve the MILP from these periods, in so many nodes at most."""
        milp, count = highs.load_program(self._program, self._guarantee), self._choices.size
        binaries = np.arange(count, dtype=np.int32) + milp.getNumCol()
        milp.addVars(count, np.zeros(count), np.ones(count))
        milp.changeColsCost(count, binaries, self.fixed.ravel()[self._choices])
        milp.changeColsIntegrality(count, binaries, np.ones(count, dtype=np.uint8))
        largest = _most_needed(self.chain, 1 if self.is_known else _MOST_SURPLUS)
        most = (largest.ravel() + _MOST_SURPLUS * self._allowance)[self._choices]
        links = sparse.hstack([self._sizes, -sparse.diags_array(most)], format="csr")
        rows = links.nnz, links.indptr, links.indices, links.data
        milp.addRows(count, np.full(count, -np.inf), np.zeros(count), *rows)
        options = {"mip_rel_gap": GAP, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        for option, value in (options | ({"mip_max_nodes": nodes} if nodes else {})).items():
            milp.setOptionValue(option, value)
        if start is not None:
            milp.setSolution(count, binaries, start.ravel()[self._choices].astype(float))
        self._run(milp)
        info = milp.getInfo()
        if not info.valid or info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(None, -math.inf)
        periods = np.zeros(self.fixed.shape, dtype=bool)
        periods.flat[self._choices] = np.array(milp.getSolution().col_value[-count:]) > 0.5
        return Solution(periods, info.mip_dual_bound)

    def _run(self, model: highspy.Highs) -> str:
        status = highs.run(model, self.deadline)
        self.is_out_of_time |= status == "time_limit"
        return status


def for_highest_demand(program: PeriodProgram, fixed: Array) -> PeriodProgram:
    """Return the program for one known path: the highest demand, and the lowest initial stock."""
    nodes = []
    for node in program.chain.nodes:
        if demand := node.demand:
            path = demand.centre + demand.radius
            demand = Demand(path, path, demand.info_delay)
        nodes.append(replace(node, stock_high=node.stock_low, demand=demand, records=Records()))
    model = Model(replace(program.chain, nodes=tuple(nodes)), Settings(), scaled=False)
    return PeriodProgram(model, model.full, fixed, program.deadline)


def best_for_known_path(known: PeriodProgram) -> Solution:
    """This is exact for a single node without a capacity, and else from the MILP's first node."""
    if not can_size_lots(chain := known.chain):
        return known.solve(None, 1)
    lanes = (replace(k, fixed_cost=own) for k, own in zip(chain.lanes, known.fixed, strict=True))
    plan = size_lots(replace(chain, lanes=tuple(lanes)), dynamics.centre(chain), with_orders=True)
    assert plan.orders is not None
    if np.isinf(plan.costs[0]):
        return Solution(None, -math.inf)
    return Solution(plan.orders[:, :, 0] > 0, float(plan.costs[0]))


def _most_needed(chain: Chain, times: float) -> Array:
    """Return, by lane and period, an order that some best plan for a known path does not exceed.

    Each piece in it meets a demand, a backlog or a least stock, or it was in the chain before.
    """
    low, high = chain.node_values("stock_low"), chain.node_values("stock_high")
    scheduled, floors = dynamics.in_transit(chain), chain.node_values("min_stock").max(axis=1)
    needs = floors.clip(min=0) - low.clip(max=0) - scheduled.clip(max=0).sum(axis=1)
    for node, demand in chain.demands.items():
        needs[node] += (demand.centre + dynamics.demand_reach(demand)).sum()
    stocks = high.clip(min=0) + scheduled.clip(min=0).sum(axis=1)
    most = np.array([chain.usage[lane.node] @ needs for lane in chain.lanes])
    # Stock may move on where it costs less to keep, and in an assembly it takes other parts along.
    if chain.inner_lanes:
        fewest = chain.usage[chain.usage > 0].min()
        most += stocks.sum() * chain.usage.max() / fewest
    most_today, most_in_all = chain.order_limits
    return np.minimum(most_today, np.minimum(times * most, most_in_all)[:, None])
