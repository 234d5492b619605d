"""Play any rule against many runs at once."""

from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.engine import costs as pricing
from robustock.engine.step import State, step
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


def play(
    chain: Chain,
    rule: AnyRule,
    draws: dynamics.Realizations,
    shortage: Shortage = "borrow",
    counted: Array | None = None,
    placed: Array | None = None,
) -> Paths:
    """`counted` has the stocks that were found at the end of each period, or NaN.

    `placed` has the orders that were really placed, whatever the rule and the limits say, or NaN.
    """
    terms, due = Terms([chain], shortage), dynamics.demand_due(chain, draws.demand)
    state = State.start(terms, draws.initial_stock, dynamics.in_transit(chain)[:, :, None])
    observer = Observer(chain, draws, loses_sales=shortage == "lost_sales")
    player = started(rule, draws.runs)
    wanted, unrounded, shipped = np.empty((3, len(chain.lanes), *due.shape[1:]))
    rounding, asked = None, unrounded
    if chain.has_lots:
        rounding, asked = Rounding(chain, shortage, player), np.empty_like(wanted)
    orders = asked if placed is None else np.empty_like(wanted)
    stock, outflow, lost = np.empty((3, *due.shape))
    found = None if counted is None else np.zeros_like(stock)
    for now in range(chain.horizon):
        wanted[:, now] = player.orders(now, observer.seen)
        room = lane_room(chain, now, observer.seen)
        unrounded[:, now] = np.maximum(np.minimum(wanted[:, now], room), 0)
        if rounding:
            asked[:, now] = rounding(now, observer.seen, unrounded[:, now])
        if placed is not None:
            real = placed[:, now, None]
            orders[:, now] = np.where(np.isnan(real), asked[:, now], real)
        state, flows = step(terms, state, orders[:, now], due[:, now])
        if counted is not None and found is not None:
            found[:, now] = np.nan_to_num(counted[:, now, None] - state.stock)
            state = state.corrected(found[:, now])
            observer.note_count(found[:, now])
        stock[:, now], outflow[:, now] = state.stock, due[:, now] + flows.asked
        shipped[:, now], lost[:, now] = flows.shipped, flows.lost
        observer.close_period(now, orders[:, now], due[:, now], state.stock, flows)
    advised = getattr(player, "advised", None)
    return Paths(
        wanted, unrounded, asked, orders, stock, due, outflow, shipped, lost, found, advised
    )


def unserved(chain: Chain, paths: Paths) -> Array:
    """Return the demand that was not served when due, by node with demand, period and run."""
    flows = paths.due, paths.outflow, paths.stock, paths.lost
    return pricing.unserved(*(each[list(chain.demands)] for each in flows))


def costs(chain: Chain, paths: Paths) -> dict[str, Array]:
    """Return each kind of cost, by node and run."""
    return pricing.costs(Terms([chain]), paths.orders, paths.stock, paths.lost)


def total_cost(chain: Chain, paths: Paths) -> Array:
    """Return the cost of each run."""
    return np.sum(list(costs(chain, paths).values()), axis=(0, 1))
