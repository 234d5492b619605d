import numpy as np
import pytest
from forecast.series import write_sales

import robustock
from robustock.backtest.origins import rolling_splits
from robustock.chain.uncertainty import Uncertainty
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.sampling import realizations


@pytest.mark.parametrize("history", [[5] * 9, [0] * 30, [0] * 29 + [7], [3, 9] * 4])
def test_odd_histories_give_a_policy(history, tmp_path):
    demand = {"history": write_sales(tmp_path / "s.csv", shop=history)}
    shop = {"holding_cost": 1, "backlog_cost": 4, "demand": demand}
    assert robustock.solve(robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}})).refined


def test_the_bootstrap_keeps_the_correlation_between_places(tmp_path):
    a, b = np.random.default_rng(2).multivariate_normal([100, 200], [[25, -40], [-40, 100]], 96).T
    source = {"demand": {"history": write_sales(tmp_path / "s.csv", A=a, B=b)}}
    chain = robustock.load_chain({"horizon": 2, "nodes": {"a": source, "b": source}})
    law = resolve(DistributionSpec(kind="bootstrap"), chain)
    drawn = next(realizations(chain, law, 5000, 1)).demand[:, 0]
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(np.corrcoef(a, b)[0, 1], abs=0.05)
    assert drawn.std(axis=1) == pytest.approx([a.std(), b.std()], rel=0.08)


def test_a_guarantee_with_shocks_by_hand():
    """With no lead time, one error within r costs each period at worst 2 r h p / (h + p)."""
    demand = {"low": 8, "high": 12, "carryover": 0.5}
    shop = {"holding_cost": 1, "backlog_cost": 3, "demand": demand}
    chain = robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}})
    assert robustock.solve(chain).guaranteed_cost == pytest.approx(3 * 2 * 2 * 3 / 4)
    path = Uncertainty(chain).realize(np.array([[0.0], [2], [-1], [0]])).demand
    assert path.ravel().tolist() == [12, 10, 10.5]


def test_a_forecast_table(tmp_path):
    table, demand = tmp_path / "f.csv", {"forecast": str(tmp_path / "f.csv"), "width": 2}
    network = {"horizon": 2, "nodes": {"shop": {"demand": demand}}}
    table.write_text("Forecast\n\nPeriod;Node;Mean;Std\n2;Shop;3;2\n1;Shop;10,5;1,5\n3;Shop;9;9\n")
    found = robustock.load_chain(network).demands[0]
    assert [list(found.low), list(found.high), list(found.std)] == [[7.5, 0], [13.5, 6], [1.5, 2]]
    table.write_text("period,mean,std\n1,4,1\n")
    with pytest.raises(robustock.InputError, match="no row for period 2"):
        robustock.load_chain(network)


def test_two_nodes_do_not_share_one_series_by_accident(tmp_path):
    source = {"demand": {"history": write_sales(tmp_path / "s.csv", sold=range(1, 13))}}
    with pytest.raises(robustock.InputError, match="already takes"):
        robustock.load_chain({"horizon": 2, "nodes": {"a": source, "b": source}})


@pytest.mark.parametrize(("length", "horizon"), [(20, 6), (40, 12), (60, 6), (400, 1)])
def test_early_horizons_end_before_later_ones_begin(length, horizon):
    origins = rolling_splits(length, horizon, None, None, None)
    early, later = (
        [length - o.held_back for o in origins if o.early == half] for half in (True, False)
    )
    assert min(early) >= 8
    assert max(early) + horizon <= min(later)
    assert max(later) + horizon == length


def test_a_node_does_not_take_another_nodes_forecast(tmp_path):
    (tmp_path / "f.csv").write_text("period,node,mean,std\n1,north,9,1\n")
    source = {"demand": {"forecast": str(tmp_path / "f.csv")}}
    with pytest.raises(robustock.InputError, match="unknown place 'south'"):
        robustock.load_chain({"horizon": 1, "nodes": {"north": source, "south": source}})


def test_the_time_before_a_place_opened_is_not_demand(tmp_path):
    file = write_sales(tmp_path / "s.csv", old=[50] * 36, new=[0] * 26 + [198, 202] * 5)
    trimmed, kept = (
        robustock.load_chain(
            {
                "horizon": 2,
                "nodes": {"new": {"demand": {"history": {"file": file, "late_start": how}}}},
            }
        )
        for how in ("trim", "keep")
    )
    assert trimmed.demands[0].std[0] < 3 < 30 < kept.demands[0].std[0]


def test_columns_with_odd_names_still_make_a_chain(tmp_path):
    places = write_sales(tmp_path / "places.csv", North=[5] * 9, Bill=[7] * 9)
    bulk = write_sales(tmp_path / "bulk.csv", Weight=[2.5] * 9)
    files = {"North": places, "Bill": places, "silo": bulk}
    nodes = {name: {"demand": {"history": file}} for name, file in files.items()}
    chain = robustock.load_chain({"horizon": 1, "nodes": nodes})
    assert [each.expected[0] for each in chain.demands.values()] == pytest.approx([7, 5, 2.5])
    assert "Guessed that 'Weight' holds the quantities" in chain.warnings[-1]


def test_several_items_are_not_summed_silently(tmp_path):
    rows = [f"2024-{month:02d},{item},4" for month in range(1, 10) for item in "ab"]
    (file := tmp_path / "s.csv").write_text("\n".join(["month,item,qty", *rows]))
    chain = robustock.load_chain(
        {"horizon": 1, "nodes": {"shop": {"demand": {"history": str(file)}}}}
    )
    assert "Summed all 2 items" in chain.warnings[0]
