"""This module rounds orders of any size to lots.

The lot above is taken if the pieces too many, at the node's holding cost, cost less than the pieces
too few, at the highest backlog cost that it serves. It must fit under `max_stock` at low demand,
and a lot that outlasts the horizon must be worth its price. A `min_stock` at or below the node
overrides all that. Orders stay within `max_order` and `max_total_order`.

Orders on one supplier are together never rounded up beyond what it has, and the most urgent goes
first. Under `ration` and `lost_sales`, or with a `min_stock` there, they are also cut to the lots
that it has. Affine rules and Love's rule do not allow for rounding, so their remainder is carried
to the next order. Base stock and the guard see the real orders.
"""

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, landed_costs
from robustock.engine.allocation import by_urgency
from robustock.engine.lots import Lots, cheaper_lot
from robustock.engine.terms import Terms
from robustock.policies.rule import Seen
from robustock.policies.sourcing import (
    free_stock,
    held_up,
    lane_lead_times,
    lane_room,
    ranked_lanes,
    time_to_customer,
)

_NOISE = 1e-5  # of a lane's typical order; a solver's error must not trigger a lot


class Rounding:
    """This takes the lot below or above each order, whichever costs less. It is asked once a
    period.

    If the rule cannot see what is rounded off, that is carried to its next order.
    """

    def __init__(self, chain: Chain, shortage: Shortage, rule: object) -> None:
        carries = not getattr(rule, "sees_rounding", False)
        self.chain, self.shortage, self.carries = chain, shortage, carries
        self.lots = Terms([chain]).lots
        self.noise = _NOISE * chain.lane_units[:, None]
        self.has_lots = np.array([lane.has_lots for lane in chain.lanes])[:, None]
        self.arrived = dynamics.in_transit(chain).cumsum(axis=1)

        nodes = [lane.node for lane in chain.lanes]
        served, lead = chain.serves[nodes], time_to_customer(chain, lane_lead_times(chain))
        backlog = chain.node_values("backlog_cost").mean(axis=1)
        backlog += [node.implied_backlog_cost or 0 for node in chain.nodes]
        # A piece too few is missed by the dearest customer. A piece too many waits at the node.
        pieces = np.where(served, chain.usage[nodes], np.inf)
        self.too_few = (backlog / pieces).max(axis=1, keepdims=True)
        self.too_many = chain.node_values("holding_cost").mean(axis=1)[nodes, None]
        for node in chain.perishable:
            lost = chain.nodes[node].waste_cost.mean() + np.nan_to_num(
                landed_costs(chain)[node], posinf=0
            )
            self.too_many[chain.lanes_into(node)] += lost / (chain.nodes[node].shelf_life or 1)
        has_floor = np.isfinite(chain.node_values("min_stock")).any(axis=1)
        self.must_cover = (served & has_floor).any(axis=1, keepdims=True)
        self.flow = chain.usage[nodes] @ dynamics.mean_demand(chain)[:, None]
        self.periods_served = chain.horizon - lead[:, None]
        self.carried: Array = np.zeros_like(self.noise)
        self.reserve = self._reserve() * carries

    def _reserve(self) -> Array:
        """Return what a supplier buys once on top of its plan, so that its customers can
        round up.
        """
        chain, reserve = self.chain, np.zeros_like(self.noise)
        lots = self.lots.above(self.noise) * self.has_lots
        share = self.too_few / np.maximum(self.too_few + self.too_many, 1e-300)
        ahead = lots * np.where(self.must_cover, 1, share)
        for node in reversed(chain.suppliers):
            first = ranked_lanes(chain, node, 0, by_speed=False)[:1]
            reserve[first] = chain.taken(node, ahead + reserve)
        return reserve

    def __call__(self, period: int, seen: Seen, orders: Array) -> Array:
        chain, room = self.chain, lane_room(self.chain, period, seen).clip(min=0)
        buys = orders > self.noise
        due = orders + self.carried + self.reserve * buys
        self.reserve = self.reserve * ~buys
        below, above = self.lots.around(due, room, self.noise)
        short = (due - below).clip(min=0)
        pays = self._pays(period, short, above - due) & self._fits(period, seen, above)
        above = np.where(self.must_cover | pays, above, below)
        best = cheaper_lot(below, above, lambda order: self._cost(order - due))
        for node in chain.suppliers:
            lanes = chain.lanes_out_of(node)
            if self.has_lots[lanes].any():
                best[lanes] = self._allocate(node, period, seen, below, best, short)
        if self.carries:
            self.carried = due - best
        return best

    def _cost(self, excess: Array) -> Array:
        """Price a rounding error. Where nothing costs, the nearer lot is the cheaper."""
        is_free = self.too_few + self.too_many == 0
        few = self.too_few + (is_free | self.must_cover)
        many = (self.too_many + is_free) * ~self.must_cover
        return np.maximum(many * excess, -few * excess)

    def _pays(self, period: int, short: Array, excess: Array) -> Mask:
        """Check that a lot which outlasts the horizon costs less than never buying it."""
        few, many = self.too_few, self.too_many
        left = (self.periods_served - period).clip(min=1)
        later = self.flow * (left - 1)
        missed = short + later if self.shortage == "lost_sales" else (short + later / 2) * left
        price = self.chain.lane_values("order_cost")[:, period, None]
        cost = price * (short + excess) + many * (excess - later / 2) * left
        return (excess <= later) | (few * missed >= cost)

    def _fits(self, period: int, seen: Seen, orders: Array) -> Mask:
        """Say whether `max_stock` leaves room for these orders when they arrive, if
        demand is low.
        """
        chain, fits = self.chain, np.ones(orders.shape, dtype=bool)
        for index, lane in enumerate(chain.lanes):
            node, then = lane.node, min(period + chain.arrival_delay(lane), chain.horizon - 1)
            if np.isfinite(most := chain.nodes[node].max_stock[then]):
                ordered = seen.ordered[:, period]
                stock = seen.purified[node, period] + self.arrived[node, then] + orders[index]
                stock += ordered[chain.lanes_into(node)].sum(axis=0)
                stock -= chain.taken(node, ordered)
                served = ((chain.usage[node, k], each) for k, each in chain.demands.items())
                sold = sum(pieces * each.low[period : then + 1].sum() for pieces, each in served)
                fits[index] = stock - sold <= most + self.noise[index]
        return fits

    def _allocate(
        self, node: int, period: int, seen: Seen, below: Array, best: Array, short: Array
    ) -> Array:
        """Give one supplier's stock to the lots below, and then to those above."""
        chain, lanes = self.chain, self.chain.lanes_out_of(node)
        floor = chain.nodes[node].min_stock[period]
        may_borrow = self.shortage == "borrow" and np.isinf(floor)
        free = free_stock(chain, self.arrived, node, period, seen, best) - max(floor, 0)
        free -= held_up(chain, self.arrived, node, period, seen)
        if demand := chain.demands.get(node):
            wait = max(chain.departure_delay(chain.lanes[lane]) for lane in lanes)
            free -= demand.high[max(period - chain.demand_delay(node), 0) : period + wait + 1].sum()

        free += self.noise[lanes].min() / 10
        below = np.minimum(below, best)  # another part of an assembly may have been short
        levels = np.array([below[lanes] * may_borrow, below[lanes], best[lanes]])
        urgency = short[lanes] * (self.too_few[lanes] + 1e-9 * chain.cost_unit)
        pieces, lots = chain.parts.get(node, np.ones(len(lanes)))[:, None], self.lots[lanes]
        lots = Lots(lots.multiple * pieces, lots.least * pieces)
        return by_urgency(levels * pieces, urgency, free, lots) / pieces
