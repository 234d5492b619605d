import json
from dataclasses import replace

import numpy as np
import pytest
from networks import random_network, reference_chain
from running import command

import robustock
from robustock.chain.dynamics import centre
from robustock.chain.uncertainty import Uncertainty
from robustock.ingest.tabular.settings import TableFile
from robustock.operate.folding import FoldingRule, Situation
from robustock.operate.observed import read_observed
from robustock.operate.orders import advise
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.settings import Settings
from robustock.simulation.play import play, total_cost

KNOWN = {"lead_time": 2, "holding_cost": 1, "backlog_cost": 5, "initial_stock": 20}
KNOWN |= {"demand": {"low": 10, "high": 10}}


@pytest.fixture
def ask(tmp_path):
    def ask(policy, text, anew=False):
        (tmp_path / "seen.csv").write_text(text)
        observed = read_observed(TableFile(file=str(tmp_path / "seen.csv")), policy.chain)
        return advise(policy, observed, anew=anew, lookahead=None)

    return ask


@pytest.fixture(scope="module")
def known():
    return robustock.solve(robustock.load_chain({"horizon": 6, "nodes": {"shop": KNOWN}}))


@pytest.mark.parametrize("method", ["aarc", "love"])
def test_the_orders_are_those_of_the_simulation(ask, method):
    chain = reference_chain("delays")
    policy, uncertainty = robustock.solve(chain, method), Uncertainty(chain)
    shares = np.random.default_rng(0).uniform(-1, 1, uncertainty.size)
    draws = uncertainty.realize((shares * uncertainty.radius)[:, None])
    expected = play(chain, policy.rule, draws).orders[:, :, 0]
    rows = [
        f"0,{name},{stock[0]},"
        for name, stock in zip(chain.names, draws.initial_stock, strict=True)
    ]
    for period in range(chain.horizon):
        advice = ask(policy, "\n".join(["period,node,stock,demand", *rows]))
        assert advice.period == period + 1
        assert advice.orders == pytest.approx(expected[:, period], abs=2e-4)
        assert method == "love" or all("the plan ends" in text for text in advice.warnings)
        assert any("the plan ends before" in text for text in advice.warnings) == (
            14 - period <= 2 + 1 + 2
        )
        rows.append(f"{period + 1},shop,,{draws.demand[0, period, 0]}")


def test_warnings_name_what_left_the_range_and_what_went_astray(ask, known):
    warnings = ask(known, "period,demand,stock,order\n1,13,4,25\n").warnings
    assert warnings[0] == "demand of shop in period 1 was 13, outside the normal range 10 to 10"
    assert "shop is -3 off" in warnings[1]
    assert "were not the rule's" in warnings[2]


def test_replanning_starts_from_the_counted_stock_and_the_pipeline(ask, known):
    # Periods 2 to 4 need 30 pieces; 4 are there and 12 or 7 on the way.
    assert ask(known, "period,demand,stock,order\n1,10,4,12\n", True).orders == pytest.approx(
        [14], abs=1e-3
    )
    assert ask(
        known, "period,demand,stock,arriving\n1,10,4,\n3,,,7\n", True
    ).orders == pytest.approx([19], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,demand\n2,10\n", "demand of shop in period 1 is missing"),
        ("period,demand\n1,10\n1,11\n", "line 3: demand of shop in period 1 is given twice"),
        ("period,node,demand\n1,shp,10\n", "line 2: .*did you mean 'shop'"),
        ("period,stock,demnd\n1,3,10\n", "did you mean 'demand'"),
        ("period,demand\n9,10\n", "beyond the policy's horizon"),
    ],
)
def test_a_wrong_file_is_refused(ask, known, text, message):
    with pytest.raises(robustock.InputError, match=message):
        ask(known, text)


@pytest.mark.parametrize("seed", range(12))
def test_with_known_demand_a_folding_horizon_is_the_best_plan(seed):
    """Bellman's principle, which fails if any part of the pipeline is carried over wrongly."""
    network = random_network(seed, horizon=5)
    for node in network["nodes"].values():
        node["initial_stock"] = node["initial_stock"]["high"]
        if "demand" in node:
            node["demand"]["low"] = node["demand"]["high"]
    chain = robustock.load_chain(network)
    paths = play(chain, FoldingRule(chain, Settings(refine=False), 5), centre(chain))
    assert total_cost(chain, paths) == pytest.approx(
        UtopianPlanner(chain).costs(centre(chain)), abs=1e-5
    )


def test_a_folding_horizon_updates_the_forecast():
    shop = {
        "holding_cost": 1,
        "backlog_cost": 1,
        "demand": {"low": 9, "high": 11, "carryover": 0.5},
    }
    chain = robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}})
    draws = replace(centre(chain), demand=np.array([[[14.0], [12], [12]]]))
    orders = play(chain, FoldingRule(chain, Settings(), 1), draws).orders
    assert orders.ravel() == pytest.approx([10, 16, 12], abs=1e-3)


@pytest.mark.slow
def test_init_solve_and_order_from_the_command_line(tmp_path):
    assert command("init", tmp_path).returncode == 0
    assert command("init", tmp_path).returncode == 2
    assert command("solve", "chain.yaml", "--out", "p", cwd=tmp_path).returncode == 0
    answer = json.loads(
        command("order", "p", "--observed", "observed.csv", "--json", cwd=tmp_path).stdout
    )
    assert answer["period"] == 2
    assert [row["node"] for row in answer["orders"]] == ["warehouse", "north", "south"]


def test_nothing_in_the_file_is_dropped_in_silence(ask, known):
    warnings = ask(known, "period,demand,inventory,arriving\n1,10,500,\n3,,,9\n").warnings
    assert "'inventory' was not used" in warnings[0]
    assert "only --replan" in warnings[1]
    with pytest.raises(robustock.InputError, match="a period that is over"):
        ask(known, "period,demand,arriving\n1,10,100\n", True)


def test_a_small_shops_order_is_not_taken_for_noise_beside_a_large_one(ask):
    sizes = {"small": 3, "large": 1e9, "larger": 2e9}
    nodes = {
        name: {"initial_stock": 0, "demand": {"low": size, "high": size}}
        for name, size in sizes.items()
    }
    policy = robustock.solve(robustock.load_chain({"horizon": 3, "nodes": nodes}), "love")
    rows = [f"1,{name},{size:.0f}" for name, size in sizes.items()]
    # Love's rule: the last demand, plus half of what the stock is short.
    assert ask(policy, "\n".join(["period,node,demand", *rows])).orders[-1] == 3 + 1.5


STEADY = {"lead_time": 2, "holding_cost": 1, "backlog_cost": 20, "initial_stock": 10}
STEADY |= {"in_transit": [50, 50], "demand": {"low": 45, "high": 55}}


@pytest.mark.parametrize("anew", [False, True])
@pytest.mark.parametrize("method", ["base_stock", "guarded"])
def test_a_lost_sale_is_not_bought_again(ask, method, anew):
    chain = robustock.load_chain({"horizon": 8, "nodes": {"shop": STEADY}})
    orders = {
        mode: ask(
            robustock.solve(chain, method, shortage=mode), "period,demand\n1,150\n", anew
        ).orders[0]
        for mode in ("borrow", "lost_sales")
    }
    assert orders["borrow"] > 130
    assert 45 < orders["lost_sales"] < 70


def test_stock_that_the_books_missed_is_sold_only_once(ask):
    chain = robustock.load_chain({"horizon": 8, "nodes": {"shop": STEADY}})
    policy = robustock.solve(chain, "guarded", shortage="lost_sales")
    counted, uncounted = (
        ask(policy, f"period,demand,stock,order\n1,50,40,20\n2,100,{stock},20\n")
        for stock in (0, "")
    )
    assert uncounted.orders == pytest.approx(counted.orders)
    assert uncounted.advised == pytest.approx(counted.advised)
    assert uncounted.ceiling == pytest.approx(counted.ceiling)


@pytest.mark.parametrize("shortage", ["borrow", "lost_sales"])
def test_a_guarded_order_is_that_of_the_simulation_and_has_a_ceiling(ask, shortage):
    chain = robustock.load_chain({"horizon": 6, "nodes": {"shop": STEADY | {"initial_stock": 2}}})
    policy, demand = robustock.solve(chain, "guarded", shortage=shortage), [55, 55, 45, 50, 55, 55]
    paths = play(
        chain,
        policy.rule,
        replace(centre(chain), demand=np.array([demand], float)[..., None]),
        shortage,
    )
    for today in range(6):
        rows = [f"{period},,{amount}" for period, amount in enumerate(demand[:today], 1)]
        advice = ask(policy, "\n".join(["period,stock,demand", "0,2,", *rows]))
        assert advice.orders == pytest.approx(paths.orders[:, today, 0], abs=1e-3)
        assert advice.ceiling <= policy.guaranteed_cost * (1 + 1e-6)
    assert total_cost(chain, paths) <= advice.ceiling * (1 + 1e-6)
    assert "can no longer be kept" in ask(policy, "period,demand,order\n1,50,900\n").warnings[-1]


def test_planning_anew_counts_on_what_a_rationing_supplier_still_owes():
    shop = KNOWN | {"supplier": "hub", "lead_time": 0, "initial_stock": 0}
    hub = {"lead_time": 1, "holding_cost": 0.5}
    chain = robustock.load_chain({"horizon": 4, "nodes": {"hub": hub, "shop": shop}})
    situations = []

    class Watched:
        def orders(self, period, seen):
            situations.append(Situation.of(chain, period, seen))
            return np.full((2, 1), 10.0 * (period == 0))

    play(chain, Watched(), centre(chain), "ration")
    assert situations[1].stock.tolist() == [-10, -10]
    assert situations[1].arriving[:, 1].tolist() == [10, 10]


@pytest.mark.parametrize(("shortage", "count"), [("lost_sales", 15), ("ration", 0), ("ration", 25)])
def test_a_suppliers_count_decides_what_it_ships_and_no_ceiling_is_false(ask, shortage, count):
    costs = {"order_cost": 1, "holding_cost": 1}
    shop = {"supplier": "hub", "lead_time": 1, "backlog_cost": 20, "initial_stock": 20}
    nodes = {"hub": {"lead_time": 3, "initial_stock": 40}, "shop": shop}
    shop["demand"] = {"low": 4, "high": 10}
    chain = robustock.load_chain({"horizon": 12, "defaults": costs, "nodes": nodes})
    policy = robustock.solve(chain, "guarded", shortage=shortage, options={"training_runs": 50})

    # A ledger of its own. The hub is counted once, and the shop in every period.
    hub, stock, owed, cost, arriving = 40.0, 20.0, 0.0, 0.0, np.zeros((2, 20))
    rows, ceilings = ["period,node,stock,demand", "0,hub,40,"], []
    for period in range(1, 13):
        advice = ask(policy, "\n".join(rows))
        assert not any("stock of shop is" in warning for warning in advice.warnings)
        ceilings.append(advice.allowed_cost)
        arriving[0, period + 3] = advice.orders[0]
        hub, owed = hub + arriving[0, period], owed + advice.orders[1]
        arriving[1, period + 1] = sent = min(hub, owed)
        hub, owed = count if period == 1 else hub - sent, owed - sent
        stock += arriving[1, period] - 10
        cost += advice.orders.sum() + max(hub - owed, 0) + max(stock, -20 * stock)
        stock = max(stock, 0) if shortage == "lost_sales" else stock
        rows += [f"{period},hub,{count if period == 1 else ''},", f"{period},shop,{stock:.9f},10"]
    assert (ceilings[1] is None) == (count == 0)
    assert ceilings[-1] is not None
    assert all(cost <= ceiling * (1 + 1e-6) for ceiling in ceilings[1:] if ceiling)
