"""From orders of any size to lots."""

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.policies.lots import lot_above, lot_below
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
    """Takes the lot below or above each order, whichever costs less. Asked once in each period.

    If the rule cannot see what is rounded off, that is carried to its next order.
    """

    def __init__(self, chain: Chain, shortage: Shortage, rule: object) -> None:
        carries = not getattr(rule, "sees_rounding", False)
        self.chain, self.shortage, self.carries = chain, shortage, carries
        self.sizes = tuple(
            chain.lane_values(key)[:, None] for key in ("order_multiple", "min_order")
        )
        self.noise = _NOISE * chain.lane_units[:, None]
        self.has_lots = np.array([lane.has_lots for lane in chain.lanes])[:, None]
        self.arrived = dynamics.in_transit(chain).cumsum(axis=1)

        nodes = [lane.node for lane in chain.lanes]
        served, lead = chain.serves[nodes], time_to_customer(chain, lane_lead_times(chain))
        backlog = chain.node_values("backlog_cost").mean(axis=1)
        backlog += [node.implied_backlog_cost or 0 for node in chain.nodes]
        # A piece too few is missed by the dearest customer. A piece too many waits at the node.
        self.too_few = (served * backlog).max(axis=1, keepdims=True)
        self.too_many = chain.node_values("holding_cost").mean(axis=1)[nodes, None]
        has_floor = np.isfinite(chain.node_values("min_stock")).any(axis=1)
        self.must_cover = (served & has_floor).any(axis=1, keepdims=True)
        self.flow = served @ dynamics.mean_demand(chain)[:, None]
        self.periods_served = chain.horizon - lead[:, None]
        self.carried: Array = np.zeros_like(self.noise)
        self.reserve = self._reserve() * carries

    def _reserve(self) -> Array:
        """What a supplier buys once on top of its plan, so that its customers can round up."""
        chain, reserve = self.chain, np.zeros_like(self.noise)
        lots = lot_above(self.noise, *self.sizes) * self.has_lots
        share = self.too_few / np.maximum(self.too_few + self.too_many, 1e-300)
        ahead = lots * np.where(self.must_cover, 1, share)
        for node in reversed(chain.suppliers):
            first = ranked_lanes(chain, node, 0, by_speed=False)[:1]
            reserve[first] = (ahead + reserve)[chain.lanes_out_of(node)].sum()
        return reserve

    def __call__(self, period: int, seen: Seen, orders: Array) -> Array:
        chain, room = self.chain, lane_room(self.chain, period, seen).clip(min=0)
        buys = orders > self.noise
        due = orders + self.carried + self.reserve * buys
        self.reserve = self.reserve * ~buys
        below = lot_below(np.minimum(due + self.noise * (self.sizes[0] > 0), room), *self.sizes)
        above = lot_above(due, *self.sizes)
        short = (due - below).clip(min=0)
        is_up = (short > self.noise) & (above <= room * (1 + 1e-9))
        is_up &= self.must_cover | (
            self._pays(period, short, above - due) & self._fits(period, seen, above)
        )
        best = np.where(is_up, above, below)
        for node in chain.suppliers:
            lanes = chain.lanes_out_of(node)
            if self.has_lots[lanes].any():
                best[lanes] = self._share(node, period, seen, below, best, short)
        if self.carries:
            self.carried = due - best
        return best

    def _pays(self, period: int, short: Array, excess: Array) -> Mask:
        """Whether the lot above costs less than the one below."""
        few, many = self.too_few, self.too_many
        is_due = np.where(few + many > 0, few * short > many * excess, short > excess)
        # A lot that outlasts the horizon must also beat never buying it.
        left = (self.periods_served - period).clip(min=1)
        later = self.flow * (left - 1)
        missed = short + later if self.shortage == "lost_sales" else (short + later / 2) * left
        price = self.chain.lane_values("order_cost")[:, period, None]
        cost = price * (short + excess) + many * (excess - later / 2) * left
        return is_due & ((excess <= later) | (few * missed >= cost))

    def _fits(self, period: int, seen: Seen, orders: Array) -> Mask:
        """Whether `max_stock` leaves room for these orders when they arrive, if demand is low."""
        chain, fits = self.chain, np.ones(orders.shape, dtype=bool)
        for index, lane in enumerate(chain.lanes):
            node, then = lane.node, min(period + chain.arrival_delay(lane), chain.horizon - 1)
            if np.isfinite(most := chain.nodes[node].max_stock[then]):
                ordered = seen.ordered[:, period]
                stock = seen.purified[node, period] + self.arrived[node, then] + orders[index]
                stock += ordered[chain.lanes_into(node)].sum(axis=0)
                stock -= ordered[chain.lanes_out_of(node)].sum(axis=0)
                served = (each for k, each in chain.demands.items() if chain.serves[node, k])
                sold = sum(each.low[period : then + 1].sum() for each in served)
                fits[index] = stock - sold <= most + self.noise[index]
        return fits

    def _share(
        self, node: int, period: int, seen: Seen, below: Array, best: Array, short: Array
    ) -> Array:
        """The orders on one supplier. Its stock goes to the lots below, and then to those above."""
        chain, lanes = self.chain, np.array(self.chain.lanes_out_of(node))
        floor = chain.nodes[node].min_stock[period]
        may_borrow = self.shortage == "borrow" and np.isinf(floor)
        free = free_stock(chain, self.arrived, node, period, seen, best) - max(floor, 0)
        free -= held_up(chain, self.arrived, node, period, seen)
        if demand := chain.demands.get(node):
            wait = max(chain.departure_delay(chain.lanes[lane]) for lane in lanes)
            free -= demand.high[max(period - chain.demand_delay(node), 0) : period + wait + 1].sum()

        free += self.noise[lanes].min() / 10
        runs = np.flatnonzero(best[lanes].sum(axis=0) > free)
        if not runs.size:
            return best[lanes]
        given, scarce = best.copy(), np.ix_(lanes, runs)
        given[scarce] = below[scarce] * may_borrow
        free = free[runs] - given[scarce].sum(axis=0)
        urgency = short[scarce] * (self.too_few[lanes] + 1e-9 * chain.cost_unit)
        turns = lanes[np.argsort(-urgency, axis=0, kind="stable")]
        for goal in (below, best):
            for lane in turns:
                had = given[lane, runs]
                most = np.minimum(goal[lane, runs], had + free.clip(min=0))
                given[lane, runs] = lot_below(most, *(size[lane, 0] for size in self.sizes))
                free -= given[lane, runs] - had
        return given[lanes]
