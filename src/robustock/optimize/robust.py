"""Constraints that must hold over the whole normal range (eq. 7 and 26)."""

from collections import defaultdict

import numpy as np

from robustock.arrays import Array, Indices
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.program import Linear, Program, add, constant, scale, sum_by
from robustock.optimize.uncertain import Uncertain


class RobustProgram(Program):
    def __init__(self, uncertainty: Uncertainty) -> None:
        super().__init__()
        self.uncertainty = uncertainty
        self._families: dict[str, list[Uncertain]] = defaultdict(list)

    def always_nonneg(self, family: str, expression: Uncertain) -> Indices:
        expression = expression.with_magnitude(self)
        self.count_towards(family, expression)
        return self.require_nonneg(add(expression.nominal, -self._spread(expression)))

    def always_at_most(
        self, family: str, expression: Uncertain, limit: Array, owners: list[str]
    ) -> None:
        """A limit that a user has set. `limit` has a row for each owner, and may be infinite."""
        finite = np.isfinite(limit.ravel())
        rows = self.always_nonneg(
            family, (-expression)[finite].shifted(constant(limit.ravel()[finite]))
        )
        owner = np.flatnonzero(finite) // (limit.size // len(owners))
        for index in np.unique(owner):
            self.limits.setdefault(f"{family} of {owners[index]}", []).append(rows[owner == index])

    def count_towards(self, family: str, expression: Uncertain) -> None:
        """Let alpha on the family cover a constraint that needs no row of its own."""
        self._families[family].append(expression)

    def bound_sensitivity(self, family: str, alpha: Array, factor: Linear) -> None:
        """The family's absolute slopes, summed for each uncertain value, are <= alpha * factor."""
        size, bounded = self.uncertainty.size, np.flatnonzero(np.isfinite(alpha))
        members = [member.with_magnitude(self) for member in self._families[family]]
        total = add(*(sum_by(member.cells.values, size, member.magnitude) for member in members))
        rows = self.require_nonneg(add(constant(alpha[bounded]) @ factor, -total[bounded]))
        self.limits[f"alpha on {family}"] = [rows]

    def _spread(self, expression: Uncertain) -> Linear:
        """A bound on how far each expression falls below its nominal value in the normal range."""
        chain, cells = self.uncertainty.chain, expression.cells
        reach = scale(self.uncertainty.radius[cells.values], expression.magnitude)
        size = chain.ellipsoid if chain.budget is None else chain.budget
        if size is None:
            return sum_by(cells.rows, expression.size, reach)

        # By duality, each demand's reach is split: one share is paid in full, as in the box, and
        # the rest at the set's size times its largest entry (budget) or its length (ellipsoid).
        is_demand = self.uncertainty.is_demand[cells.values]
        stocks, demands = np.flatnonzero(~is_demand), np.flatnonzero(is_demand)
        rows = cells.rows[demands]
        in_full = self.variables(demands.size, nonneg=True)
        rest = add(reach[demands], -in_full)
        if chain.budget is None:
            norm = self.bound_norms(rest, rows, expression.size)
        else:
            norm = self.variables(expression.size, nonneg=True)
            self.require_nonneg(add(norm[rows], -rest))
        return add(
            sum_by(cells.rows[stocks], expression.size, reach[stocks]),
            sum_by(rows, expression.size, in_full),
            size * norm,
        )
