"""The terms of supply, against a simulation that follows each piece."""

import numpy as np
import pytest

import robustock
from robustock import InputError
from robustock.chain.dynamics import Realizations
from robustock.chain.file import describe_chain, parse_chain
from robustock.policies.advisor import FunctionRule
from robustock.policies.rule import Script
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.play import costs, play
from robustock.simulation.sampling import realizations

HORIZON = 12
DEMAND = {"demand": {"low": 0, "high": 8}}


def chain_of(horizon=HORIZON, **nodes):
    return robustock.load_chain({"horizon": horizon, "nodes": nodes})


def piece_by_piece(shop, orders, times, demand, loses_sales):
    shelf = [shop["shelf_life"] - 1] * shop["initial_stock"]  # each piece's last period
    coming = [period for period, count in enumerate(shop["in_transit"]) for _ in range(count)]
    waiting, paid = 0, dict.fromkeys(["holding", "backlog", "fixed", "waste", "transit"], 0)
    for now in range(HORIZON):
        coming += [now + times[now]] * orders[now]
        shelf += [now + shop["shelf_life"] - 1] * coming.count(now)
        sold = min(len(shelf), waiting + demand[now])
        shelf, waiting = shelf[sold:], waiting + demand[now] - sold
        paid["waste"] += shop["waste_cost"] * shelf.count(now)
        shelf = [last for last in shelf if last > now]
        paid["holding"] += len(shelf)
        paid["backlog"] += 9 * waiting
        paid["fixed"] += shop["fixed_cost"] * (orders[now] > 0)
        paid["transit"] += 0.25 * sum(then > now for then in coming)
        waiting *= not loses_sales
    return paid | {"order": 2 * sum(orders), "salvage": -1.5 * len(shelf)}


@pytest.mark.parametrize("shortage", ["borrow", "ration", "lost_sales"])
@pytest.mark.parametrize("life", [1, 2, 4])
def test_all_terms_of_one_shop_together(shortage, life):
    stream = np.random.default_rng(life)
    shop = DEMAND | {"holding_cost": 1, "backlog_cost": 9, "order_cost": 2, "fixed_cost": 20}
    shop |= {"shelf_life": life, "waste_cost": 3, "initial_stock": 7, "in_transit": [0, 2, 5]}
    shop |= {"transit_holding_cost": 0.25, "salvage_value": 1.5}
    chain = chain_of(shop=shop | {"lead_time": {"values": [0, 1, 3]}})
    orders = stream.integers(0, 14, (HORIZON, 30)) * stream.integers(0, 2, (HORIZON, 30))
    times, demand = stream.choice([0, 1, 3], orders.shape), stream.integers(0, 7, orders.shape)
    draws = Realizations(np.full((1, 30), 7.0), demand[None] * 1.0, lead_times=times[None])
    paid = costs(chain, play(chain, Script(orders[None] * 1.0), draws, shortage))
    for run in range(30):
        own = (each[:, run].tolist() for each in (orders, times, demand))
        expected = piece_by_piece(shop, *own, shortage == "lost_sales")
        assert {kind: cost[0, run] for kind, cost in paid.items()} == pytest.approx(expected)


def test_lead_times_follow_their_weights_whatever_the_chunk():
    chain = chain_of(shop=DEMAND | {"lead_time": {"values": [4, 1], "weights": [1, 3]}})
    law = resolve(DistributionSpec(kind="uniform"), chain)
    whole, parts = (
        np.dstack([each.lead_times for each in realizations(chain, law, 2000, 5, chunk=chunk)])
        for chunk in (2000, 70)
    )
    assert (whole == parts).all()
    assert np.bincount(whole.ravel()) / whole.size == pytest.approx([0, 0.75, 0, 0, 0.25], abs=0.01)


def bicycles(**keys):
    return chain_of(
        wheel={"holding_cost": 1, "initial_stock": 10},
        frame={"holding_cost": 2, "initial_stock": 3, "lead_time": 1},
        bicycle={"components": {"wheel": 2, "frame": 1}} | DEMAND,
        **keys,
    )


def test_an_assembly_waits_for_its_scarcest_part():
    chain, orders = bicycles(horizon=2), np.zeros((3, 2, 1))
    assert chain.names == ["frame", "wheel", "bicycle"]
    orders[[0, 2], 0] = 4  # a frame comes in period 2
    paths = play(
        chain,
        Script(orders),
        Realizations(np.array([[3.0], [10], [0]]), np.zeros((1, 2, 1))),
        "ration",
    )
    assert paths.stock[:, :, 0].tolist() == [[-1, 3], [2, 2], [3, 4]]
    # The two wheels of the fourth bicycle are still on the shelf in period 1.
    assert costs(chain, paths)["holding"][:, 0].tolist() == [6, 4 + 2, 0]


@pytest.mark.parametrize("shortage", ["ration", "lost_sales"])
def test_no_part_is_made_or_lost_when_products_share_it(shortage):
    chain = bicycles(cart={"components": {"wheel": 4}} | DEMAND)
    stream = np.random.default_rng(0)
    orders = stream.uniform(0, 6, (4, HORIZON, 50)) * np.array([1, 5, 1, 1])[:, None, None]
    start = chain.node_values("stock_low")[:, None].repeat(50, axis=1)
    paths = play(chain, Script(orders), Realizations(start, np.zeros((2, HORIZON, 50))), shortage)
    frames, wheels, made, carts = paths.stock.clip(min=0) + paths.further["waiting"]
    assert wheels + 2 * made + 4 * carts == pytest.approx(10 + orders[1].cumsum(axis=0))
    assert frames + made == pytest.approx(3 + orders[0].cumsum(axis=0) - orders[0])
    assert (made <= orders[2].cumsum(axis=0) + 1e-9).all()


def test_own_rules_see_the_ages_and_the_true_demand():
    chain = chain_of(4, shop=DEMAND | {"shelf_life": 2, "initial_stock": 6, "holding_cost": 1})

    states = []
    rule = FunctionRule(chain, lambda state: states.append(state) or {"shop": 5})
    play(chain, rule, Realizations(np.array([[6.0]]), np.full((1, 4, 1), 2.0)))
    assert [each.expiring["shop"][:, 0].tolist() for each in states] == [
        [0, 6],
        [9, 0],
        [5, 0],
        [5, 0],
    ]
    assert states[-1].demand["shop"][:, 0].tolist() == [2, 2, 2]
    assert states[-1].on_order["shop"].tolist() == [0]


@pytest.mark.slow
@pytest.mark.parametrize("shortage", ["borrow", "lost_sales"])
def test_base_stock_with_every_term_is_stored_whole(tmp_path, shortage):
    product = {"components": {"a": 2, "b": 1}, "shelf_life": 3, "waste_cost": 1, "holding_cost": 1}
    product |= {"backlog_cost": 12, "order_multiple": 2, "salvage_value": 0.3}
    part = {"holding_cost": 0.2, "order_cost": 1, "backlog_cost": 12, "initial_stock": 20}
    chain = chain_of(
        8,
        a=part | {"fixed_cost": 10, "lead_time": 1, "transit_holding_cost": 0.1},
        b=part | {"lead_time": {"values": [1, 2, 3], "weights": [3, 3, 1]}},
        product=product | DEMAND,
    )
    assert describe_chain(parse_chain(describe_chain(chain))) == describe_chain(chain)
    policy = robustock.solve(chain, "base_stock", shortage=shortage, options={"training_runs": 30})
    robustock.save_policy(policy, tmp_path / "policy.parquet")
    first, again = (
        robustock.simulate(each, replications=50, shortage=shortage)
        for each in (policy, robustock.load_policy(tmp_path / "policy.parquet"))
    )
    assert again.costs == pytest.approx(first.costs)
    kinds = ("order", "holding", "backlog", "fixed", "waste", "transit", "salvage")
    total = sum(first.summary[f"mean_{kind}_cost"] for kind in kinds)
    sums = total, first.table["mean_cost"].sum(), first.paths["cost"].sum() / 50
    assert sums == pytest.approx([first.summary["mean_cost"]] * 3)
    assert first.paths["wasted"].sum() / 50 == pytest.approx(first.summary["mean_waste"])


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        (
            {"a": {"order_cost": 2, "holding_cost": 1, "salvage_value": 4}},
            "pay to buy .* 3 at most",
        ),
        (
            {"a": {"order_cost": 5}, "b": {"supplier": "a", "salvage_value": 1}},
            "b.salvage_value: .* pay to ship",
        ),
        ({"a": {"shelf_life": 2, "records": {"delay": 1}}}, "cannot be combined with records"),
        ({"a": {"shelf_life": 0}}, "must be at least 1"),
        (
            {"a": {"lead_time": {"values": [1, 2], "weights": [1]}}},
            "has 1 entries, but values has 2",
        ),
        ({"a": {"lead_time": {"values": [1.5]}}}, "must be a whole number"),
        ({"wheel": {}, "b": {"components": {"whel": 1}}}, "did you mean 'wheel'"),
        ({"a": {}, "b": {"components": {"a": 0}}}, "components.a: must be above 0"),
        ({"a": {}, "b": {"components": ["a"], "supplier": "a"}}, "in place of a supplier"),
        ({"a": {"components": ["b"]}, "b": {"components": ["a"]}}, "form a cycle"),
    ],
)
def test_terms_that_cannot_work(nodes, words):
    with pytest.raises(InputError, match=words):
        chain_of(**nodes)
