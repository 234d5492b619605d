"""This module works out what an affine rule and its certificate say about the periods ahead, for
all runs alike.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.certificate import stocks
from robustock.policies.guard.later import LaterResponses
from robustock.policies.guard.outlook import Outlook, shift
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.spread import Spread
from robustock.policies.guard.thrift import orders_that_pay


@dataclass(frozen=True)
class View:
    """A view starts at one period.

    Orders up to `free` may change, and they move stocks up to `end`.
    """

    free: int
    end: int
    pays: Mask
    by_period: Spread  # of the orders, the stocks and their two cost margins
    totals: Spread  # of each lane's orders and of the cost, from today on
    # Each lane's orders and the cost after the view, and its last stocks, by `Position.pieces`.
    beyond: Coefficients


class Certified:
    def __init__(self, chain: Chain, rule: AffineRule, prices: Prices) -> None:
        """The rule is for a chain that may borrow. It orders nothing on lanes that it lacks."""
        assert rule.cost_bound is not None
        self.uncertainty = uncertainty = Uncertainty(chain)
        idle = np.zeros((len(chain.lanes) - len(rule.order.nominal), chain.horizon))
        self.order = Coefficients(
            np.vstack([rule.order.nominal, idle]),
            sparse.vstack(
                [rule.order.slopes, sparse.csr_array((idle.size, uncertainty.size))], "csr"
            ),
        )
        self.chain, self.bound, self.prices = chain, rule.cost_bound, prices
        self._later_responses = LaterResponses(uncertainty, prices)
        levels, reach = np.empty((2, len(chain.nodes), chain.horizon))
        slopes = []
        for node, periods, nominal, piece in stocks(uncertainty, self.order):
            levels[node, periods], reach[node, periods] = nominal, uncertainty.spread(piece)
            slopes.append(sparse.csr_array(piece))
        self.stock = Coefficients(levels, sparse.vstack(slopes, format="csr"))

        self.price = chain.lane_values("order_cost")
        self.holding, self.backlog, self.min_stock, self.max_stock = (
            chain.node_values(key)
            for key in ("holding_cost", "backlog_cost", "min_stock", "max_stock")
        )
        self.max_order, max_total_order = chain.order_limits
        self._lane_totals = dynamics.lane_totals(chain)
        # A total that is over by solver noise would otherwise be cut, and priced, far too early.
        totals, total_slopes = self._sums(0, 0)
        worst_totals = (totals + uncertainty.spread(total_slopes.toarray()))[:-1]
        self.max_total_order = np.maximum(max_total_order, worst_totals)
        self._pays = orders_that_pay(chain, 0, chain.horizon, spare=True)
        margins = [
            sparse.diags_array(rate.ravel()) @ self.stock.slopes - self.bound.slopes
            for rate in (self.holding, -self.backlog)
        ]
        self._rows = sparse.vstack([self.order.slopes, self.stock.slopes, *margins], format="csr")
        self._room_below = (levels - reach - self.min_stock).clip(min=0)
        self._room_above = (self.max_stock - levels - reach).clip(min=0)
        self._order_slopes, self._flow = self.order.slopes.tocsc(), uncertainty.flow.tocsc()
        self._views: dict[int, View] = {}

    def view(self, period: int) -> View:
        """Return a view of a fixed length, so that the work is linear in the horizon."""
        if period not in self._views:
            chain, n = self.chain, self.chain.horizon
            free = period + 2 * chain.longest_lead + 8
            end = min(free + max(map(chain.arrival_delay, chain.lanes)), n)
            free = free if end < n else n
            last = np.arange(len(chain.nodes)) * n + end - 1
            nominal, slopes = self._sums(free, end)
            of_the_rule = sparse.vstack([slopes, self.stock.slopes[last]], format="csr")
            beyond = Coefficients(
                np.append(nominal, self.stock.nominal[:, end - 1])[:, None],
                sparse.hstack([of_the_rule, self._later_responses.slopes(free, end)], "csr"),
            )
            rows = np.arange(0, self._rows.shape[0], n)[:, None] + np.arange(period, end)
            self._views[period] = View(
                free,
                end,
                orders_that_pay(chain, period, end, spare=False),
                Spread(self.uncertainty, self._rows[rows.ravel()], period),
                Spread(self.uncertainty, self._sums(period, period)[1], period),
                beyond,
            )
        return self._views[period]

    def _sums(self, orders_from: int, stocks_from: int) -> tuple[Array, sparse.csr_array]:
        """Sum each lane's orders, and then the bound on the cost, up to the horizon's end."""
        periods, lanes = np.arange(self.chain.horizon), len(self.chain.lanes)
        orders = np.tile(periods >= orders_from, lanes)
        cost = self.price.reshape(1, -1) * orders
        bounds = np.tile(periods >= stocks_from, len(self.chain.nodes))[None] * 1.0
        totals = self._lane_totals.multiply(orders).tocsr()
        nominal = self.order.nominal.ravel()
        cost_slopes = cost @ self.order.slopes + bounds @ self.bound.slopes
        return (
            np.append(totals @ nominal, cost @ nominal + bounds @ self.bound.nominal.ravel()),
            sparse.vstack([totals @ self.order.slopes, sparse.csr_array(cost_slopes)], "csr"),
        )

    def respond(self, value: int, deviation: Array, excess: Array, now: "Position") -> None:
        """Add a value's effect on the demand to expect, and on the kept plan.

        The rule responds to the part that is in the normal range, and a response to the excess.
        """
        size, responses = self.uncertainty.size, self.prices.responses
        if self.uncertainty.is_demand[value]:
            _add_column(now.flow, self._flow, value, deviation)
        now.pieces[value] = deviation - excess
        _add_column(now.orders, self._order_slopes, value, now.pieces[value])
        for column, pieces in ((value, excess.clip(min=0)), (size + value, -excess.clip(max=0))):
            if pieces.any():
                now.pieces[size + column] = pieces
                _add_column(now.orders, responses, column, pieces)
                # What a response orders or loses comes on top of the lane's total.
                entries = slice(*responses.indptr[column : column + 2])
                lanes = responses.indices[entries] // self.chain.horizon
                totals = np.bincount(lanes, responses.data[entries], len(now.ordered))
                now.ordered -= totals[:, None] * pieces

    def outlook(self, period: int, now: "Position") -> Outlook:
        chain, view = self.chain, self.view(period)
        lanes, nodes = len(chain.lanes), len(chain.nodes)
        free, ahead = slice(period, view.free), slice(period, view.end)
        spreads = view.by_period(now.left)
        spreads = spreads.reshape(lanes + 3 * nodes, view.end - period, -1)
        order_spread = spreads[:lanes, : view.free - period]
        stock_spread, over, under = np.split(spreads[lanes:], 3)
        beyond = view.beyond.evaluate(0, now.pieces)
        totals = beyond[: lanes + 1] + view.totals(now.left)

        stock = now.stock[:, None] + now.flow[:, ahead].cumsum(axis=1)
        holding, backlog = self.holding[:, ahead, None], self.backlog[:, ahead, None]
        rates = holding + backlog
        best = (under - over) / np.where(rates > 0, rates, 1)
        by_node = {
            "holding": holding,
            "backlog": backlog,
            "bare_stock": stock,
            "best_stock": best,
            "least_stock": self.min_stock[:, ahead, None] + stock_spread,
            "most_stock": self.max_stock[:, ahead, None] - stock_spread,
        }
        if view.end < chain.horizon:
            for lane, fixed in enumerate(now.orders[:, view.free : view.end].cumsum(axis=1)):
                shift(chain, stock[:, view.free - period :], lane, fixed)
            later = self._later(view.end, stock[:, -1] - beyond[lanes + 1 :])
            by_node = {name: _appended(part, later[name]) for name, part in by_node.items()}
        bounds = np.where(rates > 0, over, np.maximum(over, under)).sum(axis=(0, 1))
        return Outlook(
            chain,
            price=self.price[:, free, None],
            pays=self._pays[:, free, None],
            pays_from_today=view.pays[:, : view.free - period, None],
            least_order=order_spread,
            most_order=np.maximum(self.max_order[:, free, None] - order_spread, order_spread),
            most_in_all=self.max_total_order[:, None] - now.ordered - totals[:-1],
            settled=now.paid + totals[-1] + bounds,
            **by_node,
        )

    def _later(self, end: int, off_the_rule: Array) -> dict[str, Array]:
        """The certificate covers the rule's own stocks there, so only the difference is charged."""
        return {
            "holding": self.holding[:, end:].sum(axis=1, keepdims=True),
            "backlog": self.backlog[:, end:].sum(axis=1, keepdims=True),
            "bare_stock": off_the_rule,
            "best_stock": np.zeros((len(off_the_rule), 1)),
            "least_stock": -self._room_below[:, end:].min(axis=1, keepdims=True),
            "most_stock": self._room_above[:, end:].min(axis=1, keepdims=True),
        }


@dataclass
class Position:
    """This says where the runs stand at the start of a period. All arrays have the runs last."""

    orders: Array  # lane, period: the kept fallback plan, if all demand to come is nominal
    flow: Array  # node, period: the change in stock by expected demand and by past orders
    stock: Array
    ordered: Array  # lane
    pieces: Array  # each value's clipped deviation, then a row for each column of the prices
    left: Array  # of the budget, or of the square of the ellipsoid's radius
    paid: Array


def _add_column(amounts: Array, slopes: sparse.csc_array, column: int, factors: Array) -> None:
    entries, rows = slice(*slopes.indptr[column : column + 2]), amounts.reshape(-1, factors.size)
    rows[slopes.indices[entries]] += slopes.data[entries, None] * factors


def _appended(rows: Array, last: Array) -> Array:
    return np.concatenate([rows, np.broadcast_to(last[:, None], rows[:, :1].shape)], axis=1)
