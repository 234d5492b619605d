"""Paths that the user gives, correlation between nodes, and trajectories."""

import numpy as np
import polars as pl
import pytest

import robustock
from robustock import limits

NODE = {"holding_cost": 1, "backlog_cost": 10, "demand": {"low": 0, "high": 40}}
SHOP = robustock.load_chain({"horizon": 3, "nodes": {"shop": NODE | {"order_cost": [1, 2, 3]}}})
SHOPS = robustock.load_chain({"horizon": 2, "nodes": dict.fromkeys("abc", NODE)})


def five(state):
    return dict.fromkeys(state.stock, 5)


def simulate(demand, chain=SHOP, **keys):
    return robustock.simulate(five, demand, chain=chain, utopian=False, **keys)


def test_a_function_on_an_array_gives_the_costs_and_paths_worked_out_by_hand():
    result = simulate(np.array([[3, 8, 4], [5, 5, 5]]))
    assert result.costs.tolist() == [30 + 2 + 10, 30]
    assert result.paths.filter(run=1).rows() == [
        (1, 1, "shop", 3, 5, 2, 0, 5 + 2),
        (1, 2, "shop", 8, 5, -1, 0, 10 + 10),
        (1, 3, "shop", 4, 5, 0, 0, 15),
    ]
    lost = simulate([3, 8, 4], shortage="lost_sales").paths
    assert lost["stock", "lost", "cost"].rows() == [(2, 0, 7), (0, 1, 20), (1, 0, 16)]


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "frame", "pandas"])
def test_a_table_in_any_order_gives_the_same_as_the_array(ending, tmp_path):
    demand = np.random.default_rng(0).integers(0, 40, (12, 3, 2)) / 4
    expected = simulate(demand, SHOPS)
    table = expected.paths.sample(fraction=1, shuffle=True, seed=0).rename({"demand": "Demand"})
    file = tmp_path / f"demand.{ending}"
    given = {"kind": "paths", "file": str(file)}
    if ending in ("frame", "pandas"):
        given = table if ending == "frame" else table.to_pandas()
    elif ending == "csv":
        table.write_csv(file, separator=";", decimal_comma=True)
    else:
        (table.write_excel if ending == "xlsx" else table.write_parquet)(file)
    assert simulate(given, SHOPS).costs.tolist() == expected.costs.tolist()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,1,4 1,2,5 1,3,6 2,1,4 2,3,6", "has no row for period 2 of run 2"),
        ("1,1,4 1,2,5 1,3,6 1,2,7", "line 5: repeats the run, period and node of line 3"),
        ("1,1,4 1,2,-5 1,3,6", "line 3: '-5' in column 'demand' must be a number of 0 or more"),
        ("1,1,4 1,2, 1,3,6", "line 3: an empty cell in column 'demand'"),
        ("1,0,4 1,1,5 1,2,6", "line 2: '0' in column 'period' must be a whole number"),
        ("1,1,4 1,2,5", "has 2 periods, but the horizon has 3"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(rows, cause, tmp_path):
    (file := tmp_path / "demand.csv").write_text("\n".join(["run,period,demand", *rows.split()]))
    with pytest.raises(robustock.InputError, match=f"demand.csv.*{cause}"):
        simulate({"kind": "paths", "file": str(file)})


@pytest.mark.parametrize(
    ("chain", "demand", "cause"),
    [
        (SHOP, np.ones((3, 5)), r"the shape \(3, 5\), but the chain needs \(runs, 3\)"),
        (SHOPS, np.ones((4, 2)), r"needs \(runs, 3, 2\), by run, node with demand and period"),
        (SHOP, [[1, np.nan, 1]], "is nan at shop in period 2 of run 1"),
        (SHOPS, pl.DataFrame({"period": [1, 2], "demand": [1, 1]}), "needs a column node"),
        (SHOPS, {"kind": "normal", "cross_correlation": -0.6}, "must be from -0.5 to 1"),
        (SHOP, {"kind": "normal", "file": "a.csv"}, "only the kind paths reads a table"),
    ],
)
def test_wrong_demand_is_refused_with_its_cause(chain, demand, cause):
    with pytest.raises(robustock.InputError, match=cause):
        simulate(demand, chain)


@pytest.mark.parametrize("correlation", [0.6, -0.4])
@pytest.mark.parametrize("kind", ["normal", "lognormal", "uniform", "poisson", "gamma"])
def test_correlation_joins_the_nodes_and_leaves_each_its_distribution(kind, correlation):
    def draws(**keys):
        paths = simulate({"kind": kind, **keys}, SHOPS, replications=10_000).paths
        return paths["demand"].to_numpy().reshape(-1, 2, 3)

    joined, apart = draws(cross_correlation=correlation), draws()
    found = np.corrcoef(joined.reshape(-1, 6).T)
    assert found[[0, 0, 1], [1, 2, 2]] == pytest.approx([correlation] * 3, abs=0.05)
    assert abs(found[:3, 3:]).max() < 0.04  # between periods
    levels = [0.1, 0.5, 0.9]
    assert np.quantile(joined, levels) == pytest.approx(np.quantile(apart, levels), abs=0.4)


def test_a_rule_can_be_trained_on_given_paths():
    shop = robustock.load_chain({"horizon": 1, "nodes": {"shop": NODE}})
    policy = robustock.solve(shop, "saa", options={"train_on": [[10], [31], [20]]})
    assert robustock.nominal_orders(policy) == {"outside → shop": [pytest.approx(31)]}


def test_too_many_trajectories_are_refused_and_not_cut_short(monkeypatch):
    monkeypatch.setattr(limits, "PATH_ROWS", 30)
    assert len(simulate(None, replications=10).paths) == 30
    with pytest.raises(robustock.InputError, match="simulate fewer replications"):
        _ = simulate(None, replications=11).paths


def test_what_the_chain_does_not_need_may_be_incomplete():
    rows = [(run, t, "shop", 4 + run) for run in (1, 2) for t in range(1, 3 + 2 * run)]
    table = pl.DataFrame(
        [*rows, (1, 2, "other", 9)], ["run", "period", "node", "demand"], orient="row"
    )
    assert simulate(table).costs.tolist() == simulate([[5] * 3, [6] * 3]).costs.tolist()


def test_trajectories_replay_their_runs_also_if_demand_falls_due_late():
    shop = NODE | {"demand": {"low": 0, "high": 9, "info_delay": 1}}
    chain = robustock.load_chain({"horizon": 4, "nodes": {"shop": shop}})
    first = simulate(None, chain, replications=5)
    assert simulate(first.paths, chain).costs == pytest.approx(first.costs)
