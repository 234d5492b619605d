"""A catalogue's rule on the problems of reference/optima/, given the true distribution of demand.

Its long-run cost is worked out as a Markov chain, so a gap to the optimum has no sampling error.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from items import item, orders, poisson, shop
from optima import rows
from scipy import sparse, stats

from robustock.chain.supplier import Supplier
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand, Setting
from robustock.policies.projected.joint import order_jointly
from robustock.policies.projected.offers import Offers
from robustock.policies.projected.rule import decide

PATHS = 4000  # as in a plan


def solvable(table):
    """Return the rows of a table in which the oldest goods are sold first."""
    return [row for row in rows(table) if row.get("issue", "fifo") == "fifo"]


def long_run_cost(start, chances, play):
    """`play` maps states to their costs and next states, both by state and demand."""
    numbers, pending, moves, costs = {start: 0}, [start], [], []
    while pending:
        states, pending = pending[:300], pending[300:]
        paid, following = play(np.array(states, float).T)
        costs += list(paid @ chances)
        for state, row in zip(states, following.astype(int).tolist(), strict=True):
            for after, chance in zip(map(tuple, row), chances, strict=True):
                if after not in numbers:
                    numbers[after] = len(numbers)
                    pending.append(after)
                moves.append((chance, numbers[after], numbers[state]))
    values, *places = zip(*moves, strict=True)
    matrix, shares = sparse.csr_array((values, places), (len(costs),) * 2), np.eye(1, len(costs))[0]
    for _ in range(1000):
        shares = (shares + matrix @ shares) / 2
    return shares @ costs / shares.sum()


def decided(own, mean, chances, stock, arriving=None, ages=None):
    """Return the batch, orders and proposals of these states, given the true distribution."""
    batch = Batch([own], [Setting()] * len(stock))
    state = replace(State.start(batch.terms, stock[None], arriving), expiring=ages or {})
    shape, stream = (own.spans[0], 1, PATHS), np.random.default_rng(0)
    paths = stream.choice(len(chances), shape, p=chances / chances.sum()) * 1.0
    demand = Demand([poisson(mean)], paths, np.zeros(len(stock), int))
    return batch, *decide(batch, state, {0: demand}, 0)


def ordered(*arguments):
    return decided(*arguments)[1][0]


def fixed_cost_gap(row):
    mean, demand = float(row["mean"]), np.arange(140)
    chances = stats.poisson.pmf(demand, mean)

    def play(states):
        order = ordered(item(a=shop(fixed_cost=64)), mean, chances, states[0])[:, None]
        left = states.T + order - demand
        return 64 * (order > 0) + np.maximum(left, -9 * left), left[..., None]

    return long_run_cost((0,), chances, play) / float(row["cost"]) - 1


def perishable_gap(row):
    life, lead, demand = int(row["lifetime"]), int(row["L"]), np.arange(31)
    price, holding, shortage, waste = (float(row[k]) for k in ("price", "holding", "p", "waste"))
    chances = stats.poisson.pmf(demand, 4)
    if row["demand"] != "poisson":
        chances = np.array([float(each[row["demand"]]) for each in rows("perishable-demand")])
        demand = np.arange(chances.size)
    costs = {"order_cost": price, "holding_cost": holding, "backlog_cost": shortage}
    own = item(True, a=shop(lead_time=lead, shelf_life=life, waste_cost=waste, **costs))

    def play(states):
        """A state has the stock from the oldest on, and then the open orders."""
        stock, arriving = states[: life - 1], states[None, life - 1 :]
        order = ordered(own, 4, chances, stock.sum(axis=0), arriving, {0: dict(enumerate(stock))})
        goods = np.vstack([states, order])[..., None] + 0 * demand
        left = np.diff((goods[:life].cumsum(axis=0) - demand).clip(min=0), axis=0, prepend=0)
        lost = (demand - goods[:life].sum(axis=0)).clip(min=0)
        paid = price * goods[-1] + waste * left[0] + holding * left[1:].sum(0) + shortage * lost
        return paid, np.moveaxis(np.vstack([left[1:], goods[life:]]), 0, -1)

    return long_run_cost((0,) * (life - 1 + lead), chances, play) / float(row["cost"]) - 1


def random_lead_time_gap(row):
    """Under base stock, the stock lacks today's demand and that behind each open order."""
    mean, shortage = float(row["mean"]), float(row["p"])
    weights = list(map(float, row["lead_time_probabilities"].split()))
    usual = int(np.arange(len(weights)) @ weights + 0.5)
    own = item(a=shop(backlog_cost=shortage, lead_time=usual, lead_time_weights=weights))
    (level,), (less,) = (
        orders(own, {"a": poisson(mean)}, [stock], arriving, paths=PATHS)
        for stock, arriving in ((0, []), (-1, [1, 2]))
    )
    assert less == level - 2
    one = lacking = stats.poisson.pmf(np.arange(60), mean)
    for is_open in 1 - np.cumsum(weights):
        lacking = np.convolve(lacking, is_open * one + (1 - is_open) * (np.arange(60) == 0))
    left = level - np.arange(lacking.size)
    return np.maximum(left, -shortage * left) @ lacking / float(row["crossing_cost"]) - 1


def joint_truck_cost(row):
    """With backlog, the two positions are the state, and a position fixes the cost it will have."""
    lead, demand, positions = int(row["L"]), np.arange(24), np.arange(-60.0, 90)
    parts, chances, costs, fixed = [], [], [], []
    for n in "12":
        mean, holding, shortage, own = (
            float(row[k + n]) for k in ("mean", "holding", "p", "fixed")
        )
        keys = {"holding_cost": holding, "backlog_cost": shortage, "fixed_cost": own}
        chances.append(stats.poisson.pmf(demand, mean))
        batch, alone, proposals = decided(
            item(a=shop(lead_time=lead, **keys)), mean, chances[-1], positions
        )
        state, outflow = State.start(batch.terms, positions[None]), np.full((len(batch), 52), mean)
        parts.append(Offers.of(batch, 0, state, proposals[0], alone[0], 0 * positions, outflow))
        left = positions[:, None] - np.arange(100)
        until_arrival = stats.poisson.pmf(np.arange(100), mean * (lead + 1))
        costs.append(np.maximum(holding * left, -shortage * left) @ until_arrival)
        fixed.append(own)
    offers, truck = Offers.joined(parts), Supplier("truck", fixed_cost=float(row["truck"]))
    both = np.outer(*chances).ravel()
    sold, both = np.array(list(product(demand, demand)))[both > 1e-7], both[both > 1e-7]

    def play(states):
        lines = (states.T - positions[0]).astype(int)
        both_lines = lines + np.array([0, positions.size])
        order = np.array([order_jointly(offers[each], truck).orders for each in both_lines])
        paid = sum(map(np.take, costs, (lines + order).astype(int).T))
        paid += (order > 0) @ fixed + truck.fixed_cost * order.any(axis=1)
        return np.outer(paid, np.ones(both.size)), (states.T + order)[:, None] - sold

    return long_run_cost((0, 0), both / both.sum(), play)


GAPS = {
    "joint-truck": lambda row: joint_truck_cost(row) / float(row["cost"]) - 1,
    "fixed-cost": fixed_cost_gap,
    "perishable": perishable_gap,
    "random-lead-time": random_lead_time_gap,
}
