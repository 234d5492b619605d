"""In an open tail, each stock keeps the slope that it has at the end of a value's window."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain import dynamics
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.program import (
    Cones,
    Label,
    Linear,
    Program,
    add,
    constant,
    scale,
    stack,
    sum_by,
)
from robustock.optimize.support import Support, spanned
from robustock.optimize.uncertain import Cells, Uncertain


class OpenTail:
    """A stock's slope there is `kept`, plus the `drift` of demand that carries over.

    It enters later periods through running sums, so the program stays linear in the horizon.
    Where the window's tail is not open, all of this is empty.
    """

    def __init__(self, program: Program, uncertainty: Uncertainty, support: Support) -> None:
        chain, n = uncertainty.chain, uncertainty.chain.horizon
        self._uncertainty, size = uncertainty, len(chain.nodes) * n
        self.kept = Uncertain.variables(program, "tail", constant(np.zeros(size)), support.kept)

        # The flow of outside demand, split into what a balance row meets and what comes later.
        flow = uncertainty.flow.multiply(support.modelled).tocoo()
        is_late = support.is_open & (flow.row % n > support.end[flow.col])
        self.early_flow, self.drift = (
            sparse.csr_array((flow.data[part], (flow.row[part], flow.col[part])), flow.shape)
            for part in (~is_late & (flow.data != 0), is_late)
        )
        if self.drift.nnz:
            sums = sparse.kron(sparse.eye_array(len(chain.nodes)), np.tri(n), format="csr")
            self.drift = sums @ self.drift

        self._drifts = np.isin(self.kept.cells.values, self.drift.indices) & (
            self.kept.cells.rows // n == uncertainty.node[self.kept.cells.values]
        )

        # How far the tails of all values together can move each stock.
        self.reach = constant(abs(self.drift) @ uncertainty.radius)
        if len(cells := self.kept.cells):
            added = scale(uncertainty.radius[cells.values], self.kept.magnitude)
            self.reach = add(self.reach, self._running(program, added))

    def _running(self, program: Program, added: Linear) -> Linear:
        """Return for each stock the sum over the kept slopes up to its period."""
        label = Label("tail").of("sum")
        running = program.variables(size := self.kept.size, label)
        step = dynamics.stock_difference(self._uncertainty.chain) @ running
        program.require_zero(
            add(step, -sum_by(self.kept.cells.rows, size, added)), label.of("balance")
        )
        return running

    def at(self, program: Program, deviations: Array) -> Linear:
        """Return how far the tails move each stock on one path."""
        moved = constant(self.drift @ deviations)
        if not len(cells := self.kept.cells):
            return moved
        return add(moved, self._running(program, scale(deviations[cells.values], self.kept.slope)))

    def sensitivity(self, rates: Array) -> Linear:
        """Return for each value the absolute slopes of rates * stock, summed over its tail."""
        cells, by_node = self.kept.cells, rates.reshape(-1, self._uncertainty.chain.horizon)
        to_come = by_node[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()
        kept = scale(to_come[cells.rows], self.kept.magnitude)
        return add(
            sum_by(cells.values, self._uncertainty.size, kept), constant(rates @ abs(self.drift))
        )

    def drifting(self) -> Uncertain:
        """Return the slopes that change from period to period, one by one."""
        kept, n = self.kept.within(self._drifts), self._uncertainty.chain.horizon
        pair, rows = spanned(kept.cells.rows, (kept.cells.rows // n + 1) * n)
        cells = Cells(rows, kept.cells.values[pair])
        drift = self.drift[cells.rows, cells.values] if rows.size else np.zeros(0)
        return Uncertain(kept.nominal, cells, add(kept.slope[pair], constant(drift)))

    def steady_deviation(self, program: Program) -> tuple[Linear, Indices]:
        """Return the standard deviation that all other slopes give a stock, and which stocks these
        are.
        """
        kept, n = self.kept.within(~self._drifts), self._uncertainty.chain.horizon
        has_tail = np.bincount(kept.cells.rows, minlength=kept.size).reshape(-1, n).cumsum(axis=1)
        rows = np.flatnonzero(has_tail)
        # Each period's cone holds the one before it, and the slopes that are new.
        follows = np.flatnonzero((rows % n > 0) & (has_tail.ravel()[rows - 1] > 0))
        heads = program.variables(rows.size)
        new = scale(self._uncertainty.std[kept.cells.values], kept.slope)
        groups = np.append(follows, np.searchsorted(rows, kept.cells.rows))
        if rows.size:
            program.cones.append(Cones(heads, stack([heads[follows - 1], new]), groups))
        return heads, rows
