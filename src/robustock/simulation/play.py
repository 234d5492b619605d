"""This module plays any rule against many runs at once."""

from dataclasses import dataclass, field, replace

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.engine import costs as pricing
from robustock.engine.step import Flows, State, step
from robustock.engine.terms import Terms
from robustock.policies.rounding import Rounding
from robustock.policies.rule import AnyRule, started
from robustock.policies.sourcing import lane_room
from robustock.simulation.observer import Observer


@dataclass(frozen=True)
class Paths:
    """These arrays say what happened, by lane or node, period and run."""

    wanted: Array
    unrounded: Array  # cut to the lane's limits
    asked: Array  # and in lots
    orders: Array  # the same, unless others were placed
    stock: Array  # at the end of the period
    due: Array  # outside demand, in the period in which it leaves stock
    outflow: Array  # that demand and the customers' orders
    shipped: Array
    lost: Array
    found: Array | None  # what each count added to the stock
    advised: Array | None  # what a guarded rule's advisor proposed
    further: dict[str, Array] = field(default_factory=dict)  # see engine/costs.py


class Episode:
    """These runs are played one period at a time. `paths` is filled as they go.

    `counted` has the stocks that were found at the end of each period, or NaN. `placed` has the
    orders that were really placed, whatever the rule and the limits say, or NaN.
    """

    def __init__(
        self,
        chain: Chain,
        player: object,
        draws: dynamics.Realizations,
        shortage: Shortage,
        counted: Array | None = None,
        placed: Array | None = None,
    ) -> None:
        self.chain, self.terms, self.period = chain, Terms([chain], shortage), 0
        self.counted, self.placed, self.lead_times = counted, placed, draws.lead_times
        in_transit, due = dynamics.in_transit(chain), dynamics.demand_due(chain, draws.demand)
        self.state = State.start(self.terms, draws.initial_stock, in_transit[:, :, None])
        self.observer = Observer(chain, draws, loses_sales=shortage == "lost_sales")
        self.rounding = Rounding(chain, shortage, player) if chain.has_lots else None
        wanted, unrounded, shipped = np.empty((3, len(chain.lanes), *due.shape[1:]))
        asked = np.empty_like(wanted) if self.rounding else unrounded
        orders = asked if placed is None else np.empty_like(wanted)
        stock, outflow, lost = np.empty((3, *due.shape))
        found = None if counted is None else np.zeros_like(stock)
        self.paths = Paths(
            wanted, unrounded, asked, orders, stock, due, outflow, shipped, lost, found, None
        )
        if chain.perishable:
            self.paths.further["wasted"] = np.zeros_like(stock)
            self.observer.note_ages(self.state)
        if chain.parts and shortage != "borrow":
            self.paths.further["waiting"] = np.zeros_like(stock)
        if self.terms.lane_values("transit_holding_cost").any():
            on_the_way = dynamics.still_in_transit(chain)[:, :, None]
            self.paths.further["on_the_way"] = on_the_way.repeat(draws.runs, axis=2)

    def advance(self, wanted: Array) -> None:
        """Play the next period with these orders, by lane and run, as far as they are possible."""
        now, paths, observer = self.period, self.paths, self.observer
        paths.wanted[:, now], due = wanted, paths.due[:, now]
        room = lane_room(self.chain, now, observer.seen)
        paths.unrounded[:, now] = np.maximum(np.minimum(paths.wanted[:, now], room), 0)
        if self.rounding:
            paths.asked[:, now] = self.rounding(now, observer.seen, paths.unrounded[:, now])
        if self.placed is not None:
            real = self.placed[:, now, None]
            paths.orders[:, now] = np.where(np.isnan(real), paths.asked[:, now], real)
        drawn = None if self.lead_times is None else self.lead_times[:, now]
        state, flows = step(self.terms, self.state, paths.orders[:, now], due, drawn)
        if self.counted is not None and paths.found is not None:
            paths.found[:, now] = np.nan_to_num(self.counted[:, now, None] - state.stock)
            state = state.corrected(paths.found[:, now])
            observer.note_count(paths.found[:, now])
        paths.stock[:, now], paths.outflow[:, now] = state.stock, due + flows.asked
        paths.shipped[:, now], paths.lost[:, now] = flows.shipped, flows.lost
        if paths.further:
            self._record_further(state, flows)
        observer.close_period(now, paths.orders[:, now], due, state.stock, flows)
        self.state, self.period = state, now + 1

    def _record_further(self, state: State, flows: Flows) -> None:
        now, further = self.period, self.paths.further
        if "wasted" in further:
            further["wasted"][:, now] = flows.wasted
            self.observer.note_waste(now, flows.wasted)
            self.observer.note_ages(state)
        if "waiting" in further:
            further["waiting"][:, now] = state.on_hand.clip(min=0) - state.stock.clip(min=0)
        if "on_the_way" in further:
            times = self.terms.lane_values("lead_time") + np.zeros_like(flows.shipped)
            if self.lead_times is not None:
                times[self.chain.random_lanes] = self.lead_times[:, now]
            for lag in range(min(int(times.max()), self.chain.horizon - now)):
                further["on_the_way"][:, now + lag] += flows.shipped * (times > lag)


def play(
    chain: Chain,
    rule: AnyRule,
    draws: dynamics.Realizations,
    shortage: Shortage = "borrow",
    counted: Array | None = None,
    placed: Array | None = None,
) -> Paths:
    """Play the whole horizon. `Episode` explains the last two arguments."""
    player = started(rule, draws.runs)
    episode = Episode(chain, player, draws, shortage, counted, placed)
    for now in range(chain.horizon):
        episode.advance(player.orders(now, episode.observer.seen))
    return replace(episode.paths, advised=getattr(player, "advised", None))


def unserved(chain: Chain, paths: Paths) -> Array:
    """Return the demand that was not served when due, by node with demand, period and run."""
    flows = paths.due, paths.outflow, paths.stock, paths.lost
    return pricing.unserved(*(each[list(chain.demands)] for each in flows))


def costs(chain: Chain, paths: Paths) -> dict[str, Array]:
    """Return each kind of cost, by node and run."""
    return pricing.costs(
        Terms([chain]), paths.orders, paths.stock, paths.lost, further=paths.further
    )


def total_cost(chain: Chain, paths: Paths) -> Array:
    """Return the cost of each run."""
    return np.sum(list(costs(chain, paths).values()), axis=(0, 1))
