import pickle
from dataclasses import replace

import numpy as np
import pytest
from networks import random_network

import robustock
from robustock.chain.dynamics import Realizations, centre, demand_due, in_transit
from robustock.engine.costs import costs
from robustock.engine.step import State, step
from robustock.engine.terms import Terms
from robustock.policies.rule import Script
from robustock.simulation.play import play, total_cost


def random_run(seed, stock):
    chain = robustock.load_chain(random_network(seed, nodes=4, horizon=8, limits=False))
    rng = np.random.default_rng(seed)
    draws = Realizations(
        rng.uniform(0, 5, (4, 20)) + stock, rng.uniform(0, 9, (len(chain.demands), 8, 20))
    )
    return chain, Script(rng.uniform(0, 7, (len(chain.lanes), 8, 20))), draws


@pytest.mark.parametrize("mode", ["borrow", "ration", "lost_sales"])
@pytest.mark.parametrize("seed", range(8))
def test_goods_are_conserved(seed, mode):
    chain, rule, draws = random_run(seed, 0)
    paths = play(chain, rule, draws, mode)
    received, sent = np.zeros((2, *paths.stock.shape))
    for lane, shipped in zip(chain.lanes, paths.shipped, strict=True):
        received[lane.node, lane.lead_time :] += shipped[: 8 - lane.lead_time]
        if lane.supplier is not None:
            sent[lane.supplier] += shipped
    supply = draws.initial_stock[:, None] + (received + in_transit(chain)[:, :, None]).cumsum(
        axis=1
    )
    assert np.allclose(paths.stock, supply - (paths.outflow - paths.lost).cumsum(axis=1))
    assert mode == "lost_sales" or not paths.lost.any()
    if mode != "borrow":
        assert np.all(sent.cumsum(axis=1) <= supply + 1e-9)
        assert np.all(sent.cumsum(axis=1) <= (paths.outflow - paths.due).cumsum(axis=1) + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_modes_agree_where_nothing_runs_short(seed):
    chain, rule, draws = random_run(seed, 500)
    borrow, *others = (
        play(chain, rule, draws, mode) for mode in ("borrow", "ration", "lost_sales")
    )
    for paths in others:
        assert np.allclose(paths.stock, borrow.stock)
        assert np.allclose(total_cost(chain, paths), total_cost(chain, borrow))


def test_a_shortage_worked_by_hand():
    shop = {"supplier": "hub", "backlog_cost": 10, "demand": {"low": 3, "high": 3}}
    nodes = {"hub": {"initial_stock": 4, "backlog_cost": 1}, "a": shop, "b": shop}
    chain = robustock.load_chain({"horizon": 2, "nodes": nodes})
    rule = Script(np.array([[0, 4], [6, 0], [2, 0]], dtype=float)[:, :, None])
    ration, lost = (play(chain, rule, centre(chain), mode) for mode in ("ration", "lost_sales"))
    assert ration.shipped[1:, :, 0].tolist() == [[3, 3], [1, 1]]
    assert ration.stock[:, :, 0].tolist() == [[-4, 0], [0, 0], [-2, -4]]
    assert lost.lost[:, :, 0].tolist() == [[0, 0], [0, 0], [2, 2]]
    assert (total_cost(chain, ration), total_cost(chain, lost)) == (64, 44)


@pytest.mark.parametrize("mode", ["borrow", "ration", "lost_sales"])
@pytest.mark.parametrize("seed", range(4))
def test_chains_with_other_delays_and_costs_play_in_one_batch_as_they_do_alone(seed, mode):
    chain, rule, draws = random_run(seed, 0)
    rng = np.random.default_rng(seed)

    def other_terms():
        nodes = [replace(node, holding_cost=rng.random(8)) for node in chain.nodes]
        lanes = [
            replace(lane, lead_time=rng.integers(4), info_delay=rng.integers(3), in_transit=())
            for lane in chain.lanes
        ]
        return replace(chain, nodes=tuple(nodes), lanes=tuple(lanes))

    chains = [other_terms() for _ in range(5)]
    terms, due = Terms(chains, mode, repeats=4), demand_due(chain, draws.demand)
    state, history = State.start(terms, draws.initial_stock), []
    for period in range(8):
        state, flows = step(terms, state, rule.planned[:, period], due[:, period])
        history.append((state.stock, flows.lost))
    stock, lost = np.moveaxis(history, 0, 2)
    cost = sum(costs(terms, rule.planned, stock, lost).values()).sum(axis=0)
    for index, own in enumerate(chains):
        alone, runs = play(own, rule, draws, mode), slice(4 * index, 4 * index + 4)
        assert np.allclose(stock[..., runs], alone.stock[..., runs])
        assert np.allclose(cost[runs], total_cost(own, alone)[runs])


@pytest.mark.parametrize("mode", ["borrow", "ration", "lost_sales"])
def test_a_step_leaves_the_state_that_it_is_given(mode):
    chain, rule, draws = random_run(0, 0)
    terms, due = Terms([chain], mode), demand_due(chain, draws.demand)
    state = State.start(terms, draws.initial_stock, in_transit(chain)[:, :, None])
    for period in range(8):
        before = pickle.dumps(state)
        after, _ = step(terms, state, rule.planned[:, period], due[:, period])
        assert pickle.dumps(state) == before
        state = after


def test_chains_of_other_shapes_do_not_share_a_batch():
    with pytest.raises(ValueError, match="same shape"):
        Terms([random_run(seed, 0)[0] for seed in (0, 1)])
