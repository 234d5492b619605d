"""A solver that knows only the file finds the policy's guarantee."""

import re
from pathlib import Path

import highspy
import pytest
from networks import ROOT, random_network, reference_chain
from running import SHOP

import robustock
from robustock import InputError, RobustockError

HUB = {"lead_time": 1, "in_transit": [7], "initial_stock": 12, "holding_cost": 0.5}


def chain_of(keys=None, **shop):
    nodes = {"hub": HUB, "shop": SHOP | {"supplier": "hub"} | shop}
    return robustock.load_chain({"horizon": 6, "nodes": nodes} | (keys or {}))


@pytest.fixture(params=["mps", "lp"])
def read(request, tmp_path):
    def solved_file(policy):
        robustock.write_model(policy, path := tmp_path / f"model.{request.param}")
        highs = highspy.Highs()
        highs.silent()
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        for names in (highs.getLp().col_names_, highs.getLp().row_names_):
            assert len(set(names)) == len(names)
            # HiGHS falls back on c0, c1 and so on if it dislikes any name.
            assert all(
                re.fullmatch(r"[a-df-z][a-z_]{3,}(\([\w,.()]+\))?", name, re.A) for name in names
            )
            assert max(map(len, names)) <= 255
            assert not any("auxiliary" in name for name in names)
        return highs

    return solved_file


def minimum(highs):
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return pytest.approx(highs.getObjectiveValue(), rel=1e-6)


def test_the_test_case(read):
    chain = robustock.load_chain(ROOT / "config" / "chains" / "test-case.yaml")
    assert minimum(read(robustock.solve(chain, refine=False))) == 1410


def test_the_names_and_units_of_a_rule_worked_by_hand(read):
    """No stock may be short or left over, so each order but the first repeats the last demand."""
    shop = {"min_stock": 0, "max_stock": 6000, "demand": {"low": 4000, "high": 10000}}
    shop |= {"order_cost": 3, "max_order": 20000}
    highs = read(robustock.solve(robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}})))
    lp, solution = highs.getLp(), highs.getSolution()
    x = dict(zip(lp.col_names_, solution.col_value, strict=True))
    orders = [x[f"order(outside_to_shop,{period})"] for period in (1, 2, 3)]
    assert [*orders, x["guarantee"]] == pytest.approx([10000, 7000, 7000, 90000])
    for demand, slope in ((1, 0), (2, 1)):
        cell = f"(outside_to_shop,3,demand(shop,{demand}))"
        assert x[f"order_slope_plus{cell}"] - x[f"order_slope_minus{cell}"] == pytest.approx(slope)
    lower = dict(zip(lp.row_names_, lp.row_lower_, strict=True))
    assert (lower["max_order(outside_to_shop,2)"], lower["max_stock(shop,3)"]) == (-20000, -6000)
    assert lower["stock_balance(shop,2)"] == -7000


@pytest.mark.parametrize("seed", range(12))
def test_random_networks(read, seed):
    network = random_network(seed) | ({"uncertainty": {"budget": 1.5}} if seed % 4 == 3 else {})
    method, alpha = [("rc", None), ("aarc", None), ("grc", {"holding": 3, "max_order": 1})][
        seed % 3
    ]
    policy = robustock.solve(robustock.load_chain(network), method, alpha=alpha, refine=False)
    assert minimum(read(policy)) == policy.guaranteed_cost


@pytest.mark.parametrize(
    ("chain", "arguments"),
    [
        (chain_of(), {"shortage": "ration"}),
        (chain_of(backlog_cost=9), {"shortage": "lost_sales"}),
        (
            chain_of(),
            {"method": "guarded", "options": {"normal_range": "auto", "training_runs": 20}},
        ),
        (chain_of(), {"solver": {"window": 3}}),
        (chain_of(), {"method": "grc", "alpha": 1, "solver": {"window": 2}}),
        (chain_of(), {"solver": {"lookback": 1}}),
        (chain_of(records={"error": 1}), {}),
        (chain_of(fill_rate=0.99), {}),
        (chain_of(order_multiple=5), {}),
        (chain_of(review_period=2), {"slack": 0.1}),
        (chain_of({"cost_bound": "paper"}), {"method": "rc"}),
    ],
)
def test_a_stored_policy_has_the_lp_that_it_was_solved_in(read, chain, arguments, tmp_path):
    robustock.save_policy(robustock.solve(chain, **arguments), tmp_path / "policy")
    policy = robustock.load_policy(tmp_path / "policy")
    stated = policy.guaranteed_cost or policy.unrounded_guarantee
    assert minimum(read(policy)) == stated / (1 + arguments.get("slack", 0))


@pytest.mark.slow
def test_shared_slopes_and_an_open_tail(read):
    policy = robustock.solve(reference_chain("seasonal-3x52"), "grc", alpha=2, refine=False)
    window = policy.solver["restriction"]
    assert window["own_ends"] and window["tail"] == "open"
    assert minimum(read(policy)) == policy.guaranteed_cost


@pytest.mark.parametrize(
    "name", ["v1-rc", "v1-records", "v2-guarded-lost_sales", "v3-guarded-auto"]
)
def test_policies_of_earlier_releases(read, name):
    policy = robustock.load_policy(ROOT / "tests" / "methods" / "stored" / f"{name}.parquet")
    assert minimum(read(policy)) == policy.guaranteed_cost / (1 + policy.settings.slack)


def test_a_fitted_alpha_and_one_that_cannot_be_fitted(read):
    best = robustock.solve(chain_of()).guaranteed_cost
    for asked, found in ((1.02 * best, 1.02 * best), (0.9 * best, None)):
        policy = robustock.solve(chain_of(), "grc", alpha={"guarantee": asked})
        assert minimum(read(policy)) == found


def test_a_guard_around_a_fixed_plan_has_that_plans_lp(read):
    fixed = robustock.solve(chain_of(), "rc")
    guarded = robustock.guard(fixed, lambda state: {"hub": 7, "shop": 7})
    assert minimum(read(guarded)) == fixed.guaranteed_cost
    assert fixed.guaranteed_cost > 1.05 * robustock.solve(chain_of()).guaranteed_cost


def test_any_names_of_nodes(read):
    names = [
        "a b",
        "a-b",
        "a_b.1",
        "Köln: 1+2 <= 3",
        "東京",
        "大阪",
        "x" * 90,
        "x" * 91,
        "1e5",
        "end",
    ]
    nodes = {name: SHOP | {"max_order": 12} for name in names}
    policy = robustock.solve(robustock.load_chain({"horizon": 2, "nodes": nodes}))
    highs = read(policy)
    assert minimum(highs) == policy.guaranteed_cost
    assert {"held(Koln_1_2_3,1)", "held(a_b.2,1)"} <= set(highs.getLp().col_names_)


def test_what_is_refused(tmp_path):
    for policy, name, message in [
        (robustock.solve(chain_of()), "model.txt", "ends in .mps or .lp, not 'model.txt'"),
        (robustock.solve(chain_of(), "love"), "model.lp", "does not come from one LP"),
        (robustock.solve(chain_of({"uncertainty": {"ellipsoid": 1}})), "model.lp", "cone program"),
        (chain_of(), "model.lp", "expected a Policy"),
    ]:
        with pytest.raises(InputError, match=message):
            robustock.write_model(policy, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_write_that_is_cut_short_keeps_the_old_file(tmp_path, monkeypatch):
    def half(highs, name):
        Path(name).write_text("NAME robustock\nROWS\n")
        return highspy.HighsStatus.kOk

    (path := tmp_path / "model.mps").write_text("old")
    monkeypatch.setattr(highspy.Highs, "writeModel", half)
    with pytest.raises(RobustockError, match=r"model\.mps: cannot be written"):
        robustock.write_model(robustock.solve(reference_chain("step"), "rc"), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
