"""This module finds a lower bound on the guarantee of every affine rule, from a program of one
window's size.

Each step only loosens the full LP. Sums over the horizon count on one path alone. A value that has
left its window need not be absorbed, but is pinned to that path.

That forgets what a tail costs. So where the window has one, old values of one kind that stand
equally high on the path move together instead, as one uncertain value: a *pool*. Its slopes are
the sums of theirs, times their radii.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices, Mask
from robustock.chain import dynamics
from robustock.optimize.program import Linear, add, sum_by
from robustock.optimize.robust import RobustProgram
from robustock.optimize.support import Spans, spanned
from robustock.optimize.uncertain import Cells, Uncertain

_COMMON_LEVELS = 3


class Relaxation(RobustProgram):
    def __init__(self, spans: Spans, shares: Array, *, pooled: bool) -> None:
        """`shares` is the path: each value's deviation over its radius."""
        uncertainty, support, n = spans.uncertainty, spans.support(), spans.horizon
        shares = shares.round(9)
        self._weights, levels, members = _pools(spans, shares, pooled)
        self._pinned = np.zeros_like(shares) if pooled else shares * uncertainty.radius
        self._path = np.append(shares * uncertainty.radius, levels)

        kind = np.array([spans.kind[values[0]] for values in members], dtype=int)
        start = np.array([spans.end[values].min() for values in members], dtype=int)
        remembers = [(spans.forgotten_from > spans.end)[values].any() for values in members]
        bound_from = [spans.bound_from[values].min() for values in members]

        def cells(reach: Mask) -> Cells:
            pools, owners = np.nonzero(reach)
            pair, periods = spanned(start[pools], np.full(pools.size, n))
            return Cells(owners[pair] * n + periods, uncertainty.size + pools[pair])

        responds = spans.responds[kind] & np.array(remembers, dtype=bool)[:, None]
        support = replace(
            support,
            orders=support.orders.with_own(cells(responds)),
            stocks=support.stocks.with_own(cells(spans.moves[kind])),
            bound_from=np.append(spans.bound_from, np.array(bound_from, dtype=int)),
        )
        super().__init__(uncertainty, support)
        self.radius = np.append(uncertainty.radius, np.ones(levels.size))

    def always_zero(self, subject: str, expression: Uncertain) -> None:
        """After its window, a value's rows hold only in sum with those of its pools."""
        cells, pools = expression.cells, self._weights.shape[1]
        end = np.append(self.support.end, np.zeros(pools, dtype=int))
        inside = cells.rows % self.uncertainty.chain.horizon < end[cells.values]
        gather = sparse.vstack([self._weights, sparse.eye_array(pools)], format="csr")
        late = expression.within(~inside)
        self.require_zero(expression.at(np.pad(self._pinned, (0, pools))).nominal)
        self.require_zero(expression.within(inside).slope)
        self.require_zero(late.slopes_times(gather).slope)

    def over_horizon(self, total: Uncertain) -> Uncertain:
        return total.at(self._path)

    def _bound(
        self, family: str, members: list[Uncertain], alpha: Array, factor: Linear
    ) -> list[Indices]:
        """What a value has not used of its alpha passes to its pools when it joins them."""
        rows = super()._bound(family, members, alpha, factor)
        n, (size, pools) = self.uncertainty.chain.horizon, self._weights.shape
        joins = self._weights.tocoo()
        entries = joins.data, (joins.col * n + self.support.end[joins.row], joins.row)
        change = Linear(entries, (pools * n, size)) @ self._spare_alpha(members, alpha, factor)
        for member in (each.within(each.cells.values >= size) for each in members):
            when = (member.cells.values - size) * n + member.cells.rows % n
            change = add(change, -sum_by(when, pools * n, member.magnitude))
        spare = self.variables(pools * n, nonneg=True)
        step = dynamics.differences(pools, n)
        is_bounded = np.repeat(np.isinf(alpha) @ self._weights == 0, n)
        balance = add(change, -Linear(step) @ spare)[np.flatnonzero(is_bounded)]
        return [*rows, self.require_nonneg(balance)]


def _pools(
    spans: Spans, shares: Array, pooled: bool
) -> tuple[sparse.csr_array, Array, list[Indices]]:
    """Return the weights by value and pool, and each pool's level on the path and its members.

    A kind's most common shares get a pool each. Any other value is split between two of them.
    """
    radius = spans.uncertainty.radius
    leaves = (spans.end < spans.horizon) & (radius > 0) & pooled
    levels, members, weights = [], [], [np.zeros(0)]
    for kind in np.unique(spans.kind[leaves]):
        values = np.flatnonzero(leaves & (spans.kind == kind))
        found, counts = np.unique(shares[values], return_counts=True)
        chosen = np.union1d(found[np.argsort(-counts)[:_COMMON_LEVELS]], found[[0, -1]])
        for level in chosen:
            part = np.interp(shares[values], chosen, chosen == level)
            levels.append(level)
            members.append(values[part > 0])
            weights.append((part * radius[values])[part > 0])
    rows = np.concatenate([np.zeros(0, dtype=int), *members])
    columns = np.repeat(np.arange(len(levels)), [values.size for values in members])
    matrix = sparse.csr_array(
        (np.concatenate(weights), (rows, columns)), (radius.size, len(levels))
    )
    return matrix, np.array(levels), members
