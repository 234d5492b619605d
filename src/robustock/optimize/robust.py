"""This module builds constraints that must hold over the whole normal range (eq. 7 and 26)."""

from collections import defaultdict

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.program import (
    Label,
    Linear,
    Program,
    add,
    constant,
    distinct,
    scale,
    sum_by,
)
from robustock.optimize.support import Support
from robustock.optimize.tail import OpenTail
from robustock.optimize.uncertain import Uncertain


class RobustProgram(Program):
    def __init__(self, uncertainty: Uncertainty, support: Support) -> None:
        super().__init__()
        self.uncertainty, self.support, self.radius = uncertainty, support, uncertainty.radius
        self.tail = OpenTail(self, uncertainty, support)
        self._families: dict[str, list[Uncertain]] = defaultdict(list)
        self._in_tail: dict[str, Array] = {}
        # For each family of limits, the row of each entry. An infinite one has -1.
        self.limit_rows: dict[str, Indices] = {}

    def require_zero_slopes(self, subject: str, expression: Uncertain) -> None:
        """Tied slopes say the same many times over, and one row for each is enough."""
        kept = distinct(expression.slope)[0]
        self.require_zero(expression.slope[kept], expression.cells[kept].label(subject).of("slope"))

    def always_zero(self, subject: str, expression: Uncertain) -> None:
        self.require_zero(expression.nominal, Label(subject))
        self.require_zero_slopes(subject, expression)

    def over_horizon(self, total: Uncertain) -> Uncertain:
        """Mark a sum over all periods, which a relaxation treats differently."""
        return total

    def always_nonneg(
        self,
        family: str,
        expression: Uncertain,
        where: Mask | None = None,
        in_tail: Array | None = None,
    ) -> Indices:
        """In an open tail, each expression moves by `in_tail` times its stock, up or down."""
        where = np.ones(expression.size, dtype=bool) if where is None else where
        expression = expression.in_rows(where).with_magnitude(self, family)
        self.count_towards(family, expression)
        least = add(expression.nominal, -self._spread(family, expression))
        if in_tail is not None:
            self._in_tail[family] = in_tail * where
            least = add(least, -scale(in_tail, self.tail.reach))
        rows = np.flatnonzero(where)
        return self.require_nonneg(least[rows], Label(family, rows=rows))

    def always_at_most(
        self,
        family: str,
        expression: Uncertain,
        limit: Array,
        owners: list[str],
        in_tail: Array | None = None,
    ) -> None:
        """Keep a limit that a user has set.

        `limit` has a row for each owner, and may be infinite.
        """
        finite = np.isfinite(limit.ravel())
        if not finite.any():
            return
        room = (-expression).shifted(constant(np.where(finite, limit.ravel(), 0)))
        rows = self.always_nonneg(family, room, finite, in_tail)
        self.limit_rows[family] = np.full(limit.shape, -1)
        self.limit_rows[family][np.isfinite(limit)] = rows
        owner = np.flatnonzero(finite) // (limit.size // len(owners))
        for index in np.unique(owner):
            self.limits.setdefault(f"{family} of {owners[index]}", []).append(rows[owner == index])

    def count_towards(
        self, family: str, expression: Uncertain, in_tail: Array | None = None
    ) -> None:
        """Let alpha on the family cover a constraint that needs no row of its own."""
        self._families[family].append(expression)
        if in_tail is not None:
            self._in_tail[family] = in_tail

    def bound_sensitivity(self, family: str, alpha: Array, factor: Linear) -> None:
        """The family's absolute slopes, summed for each uncertain value, are <= alpha * factor."""
        members = [member.with_magnitude(self, family) for member in self._families[family]]
        if members:
            self.limits[f"alpha on {family}"] = self._bound(family, members, alpha, factor)

    def _bound(
        self, family: str, members: list[Uncertain], alpha: Array, factor: Linear
    ) -> list[Indices]:
        spare = self._spare_alpha(members, alpha, factor)
        if family in self._in_tail:
            spare = add(spare, -self.tail.sensitivity(self._in_tail[family]))
        values = np.flatnonzero(np.isfinite(alpha))
        return [self.require_nonneg(spare[values], Label("alpha", values=values).of(family))]

    def _spare_alpha(self, members: list[Uncertain], alpha: Array, factor: Linear) -> Linear:
        used = (sum_by(each.cells.values, self.radius.size, each.magnitude) for each in members)
        allowed = constant(np.where(np.isfinite(alpha), alpha, 0)) @ factor
        return add(allowed, -add(*used)[: alpha.size])

    def _spread(self, family: str, expression: Uncertain) -> Linear:
        """Return a bound on how far each expression falls below its nominal value in the normal
        range.
        """
        chain, cells = self.uncertainty.chain, expression.cells
        reach = scale(self.radius[cells.values], expression.magnitude)
        size = chain.ellipsoid if chain.budget is None else chain.budget
        if size is None:
            return sum_by(cells.rows, expression.size, reach)

        # By duality, each demand's reach is split: one share is paid in full, as in the box, and
        # the rest at the set's size times its largest entry (budget) or its length (ellipsoid).
        is_demand = self.uncertainty.is_demand[cells.values]
        stocks, demands = np.flatnonzero(~is_demand), np.flatnonzero(is_demand)
        rows, label = cells.rows[demands], cells[demands].label(family)
        in_full = self.variables(demands.size, label.of("in_full"), nonneg=True)
        rest = add(reach[demands], -in_full)
        if chain.budget is None:
            norm = self.bound_norms(rest, rows, expression.size)
        else:
            norm = self.variables(expression.size, Label(family).of("largest"), nonneg=True)
            self.require_nonneg(add(norm[rows], -rest), label.of("budget"))
        return add(
            sum_by(cells.rows[stocks], expression.size, reach[stocks]),
            sum_by(rows, expression.size, in_full),
            size * norm,
        )
