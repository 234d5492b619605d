"""This module writes one affine rule in three equivalent forms (Proposition 2.1).

All have the same nominal orders. With x the orders' deviations from those,

    demand form:    x = X (uncertain values - their centres)
    purified form:  x = H (purified outputs - their nominal values)
    stock form:     x = G (stocks - their nominal values)

and stocks = purified outputs + R x, where R is the stocks' response to orders.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from robustock import limits
from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError, unknown
from robustock.policies.affine import AffineRule, Coefficients

FORMS = ("demand", "purified", "stock")


def to_form(chain: Chain, rule: AffineRule, form: str) -> AffineRule:
    if form not in FORMS:
        raise InputError(unknown("form", form, FORMS))
    if rule.form not in FORMS:
        raise InputError("only a policy of rc, aarc or grc can change its form")
    if form == rule.form:
        return rule
    if rule.lost_sales is not None:
        raise InputError(
            "a policy for lost sales has no other form, since stock does not show them"
        )
    if not chain.has_exact_records:
        raise InputError("these forms need exact stock records")
    size = rule.order.nominal.size * len(chain.nodes) * chain.horizon
    if size > limits.RULE_COEFFICIENTS:
        raise InputError(
            f"this form may have {size:,} coefficients; the limit is {limits.RULE_COEFFICIENTS:,}"
        )
    maps = _Maps(chain)
    purified = maps.to_purified(rule.order.slopes.toarray(), rule.form)
    slopes = maps.from_purified(purified, form)
    slopes[np.abs(slopes) < 1e-13] = 0
    # Feedback on stock must reconstruct the pipeline, and its gains can grow without bound.
    if np.abs(slopes).max(initial=0) > 1e7:
        raise InputError(
            "the stock form of this rule is too unstable to use; take the purified form"
        )
    order = Coefficients(rule.order.nominal, sparse.csr_array(slopes))
    centres = None if form == "demand" else maps.nominal_signals(order.nominal, form)
    return replace(rule, order=order, form=form, centres=centres)


class _Maps:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.uncertainty = chain, Uncertainty(chain)
        self.response = self._by_moment(dynamics.order_flow(chain).toarray())
        self.outputs = self.uncertainty.purified_outputs.toarray()

    def _by_moment(self, flows: Array) -> Array:
        """Sum changes by node and period to totals by node and moment."""
        sums = flows.reshape(len(self.chain.nodes), self.chain.horizon, -1).cumsum(axis=1)
        return np.pad(sums, ((0, 0), (1, 0), (0, 0))).reshape(-1, flows.shape[-1])

    def to_purified(self, slopes: Array, form: str) -> Array:
        if form == "demand":
            return slopes @ self._read_values()
        return slopes if form == "purified" else self._close_loop(slopes, -1)

    def from_purified(self, slopes: Array, form: str) -> Array:
        if form == "demand":
            return slopes @ self.outputs
        return slopes if form == "purified" else self._close_loop(slopes, +1)

    def _read_values(self) -> Array:
        """Read each uncertain value off the purified output that first shows it, and
        earlier ones.
        """
        uncertainty, n = self.uncertainty, self.chain.horizon
        shown = np.flatnonzero(uncertainty.seen_from <= n)
        moments = uncertainty.node[shown] * (n + 1) + uncertainty.seen_from[shown]
        inverse = np.zeros(self.outputs.T.shape)
        triangle = self.outputs[np.ix_(moments, shown)]
        inverse[np.ix_(shown, moments)] = solve_triangular(triangle, np.eye(shown.size), lower=True)
        return inverse

    def _close_loop(self, slopes: Array, sign: int) -> Array:
        """Return (I + sign * slopes R)^-1 slopes. Sorted by period, that matrix is triangular."""
        by_period = np.argsort(np.arange(len(slopes)) % self.chain.horizon, kind="stable")
        loop = sign * (slopes @ self.response)[np.ix_(by_period, by_period)]
        solved = solve_triangular(loop, slopes[by_period], lower=True, unit_diagonal=True)
        return solved[np.argsort(by_period)]

    def nominal_signals(self, orders: Array, form: str) -> Array:
        signals = dynamics.nominal_purified(self.chain).ravel()
        if form == "stock":
            signals += self._by_moment(dynamics.in_transit(self.chain)[:, :, None]).ravel()
            signals += self.response @ orders.ravel()
        return signals
