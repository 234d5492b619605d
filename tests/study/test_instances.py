"""Studies over several chains and factors."""

import copy

import numpy as np
import polars as pl
import pytest
from networks import ROOT
from running import SHOP, Workflow, compute, small_study

import robustock
from robustock.study.jobs.report import report
from robustock.study.planning.file import load_study
from robustock.study.tables.stored import read_tables

BACKLOG = "nodes.shop.backlog_cost"
ONE = {"horizon": 4, "defaults": {"lead_time": 1}, "nodes": {"shop": dict(SHOP)}}
del ONE["nodes"]["shop"]["lead_time"]
TWO = copy.deepcopy(ONE)
TWO["nodes"] = {"depot": {"backlog_cost": 5}, "shop": TWO["nodes"]["shop"] | {"supplier": "depot"}}


def study(**keys):
    factors = {BACKLOG: [9, 3], "defaults.lead_time": [0, 1]}
    given = {"chains": {"one": ONE, "two": TWO}, "factors": factors, "replications": 400}
    return given | {"methods": ["rc", "aarc", "optimal"], "refine": False} | keys


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    compute(plan := Workflow(tmp_path_factory.mktemp("instances")).plan(study()))
    report(plan)
    return plan


def run_costs(name, backlog, lead, method):
    chain = copy.deepcopy({"one": ONE, "two": TWO}[name])
    chain["nodes"]["shop"]["backlog_cost"], chain["defaults"]["lead_time"] = backlog, lead
    policy = robustock.solve(robustock.load_chain(chain), method, refine=False)
    return robustock.simulate(policy, replications=400, utopian=False).costs


def test_each_row_is_that_of_its_chain_with_its_levels(plan):
    summary = read_tables(plan).summary
    assert summary.columns[-4:] == ["instance", "instance_id", "defaults.lead_time", BACKLOG]
    assert (len(summary), summary[BACKLOG].dtype) == (24, pl.Int64)
    rows = summary.filter(status="optimal")
    for *keys, cost in rows[
        "instance", BACKLOG, "defaults.lead_time", "method", "mean_cost"
    ].rows():
        assert cost == pytest.approx(run_costs(*keys).mean())
    best = pl.col("mean_cost").min().over("instance_id")
    expected = rows.select(pl.col("mean_cost") / best - 1).to_series()
    assert rows["gap_to_best"].to_list() == pytest.approx(expected.to_list(), abs=1e-6)
    assert len(read_tables(plan).findings) == 8


def test_the_mean_gap_and_its_interval_agree_with_a_bootstrap_over_the_runs(plan):
    cases = [("one", backlog, lead) for backlog in (3, 9) for lead in (0, 1)]
    own, best = (np.array([run_costs(*case, m) for case in cases]) for m in ("rc", "optimal"))
    picks = np.random.default_rng(0).integers(400, size=(2000, 400))
    resampled = (own[:, picks].mean(axis=2) / best[:, picks].mean(axis=2) - 1).mean(axis=0)
    gaps = read_tables(plan).gaps.filter(reference="optimal", method="rc")
    (found,) = gaps.filter(pl.col("factor").is_null()).to_dicts()
    each = own.mean(axis=1) / best.mean(axis=1) - 1
    assert found["instances"] == 4  # the chain that may borrow has no optimum
    assert (found["mean_gap"], found["worst_gap"]) == pytest.approx((each.mean(), each.max()))
    assert found["mean_gap_margin"] == pytest.approx(1.96 * resampled.std(), rel=0.2)
    assert gaps.filter(factor=BACKLOG, level="9")["mean_gap"][0] == pytest.approx(each[2:].mean())


def test_the_report_has_both_gaps_each_factor_and_one_line_for_a_refusal(plan):
    page = plan.path("report.html").read_text()
    assert "AARC, unrefined is nearest to the optimum" in page
    assert "on average over 4 of the 8 instances" in page
    assert page.count("Optimal (refused) in two, lead_time 0, backlog_cost 3 and 3 more") == 1
    plots = {file.stem for file in plan.path("plots").glob("*.svg")}
    assert plots >= {"gap-to-best", "gap-to-optimal", "gap-by-factor-3", "cost-by-factor-3"}
    assert BACKLOG in plan.path("plots", "gap-by-factor-2.svg").read_text()


def test_the_headline_counts_the_instances_in_which_each_policy_is_cheapest(tmp_path):
    keys = study(chains={"one": ONE}, methods=["rc", "aarc", "love"])
    compute(plan := Workflow(tmp_path).plan(keys))
    report(plan)
    cost = pl.col("mean_cost")
    cheapest = read_tables(plan).summary.filter(cost == cost.min().over("instance_id"))
    page = plan.path("report.html").read_text()
    said = page.partition("Of the 4 instances, the cheapest is ")[2].partition(".")[0]
    assert said
    for policy, count in cheapest["policy"].value_counts().rows():
        assert f"{policy} in {count}" in said


def test_a_single_chain_shows_its_gaps_to_the_optimum(tmp_path):
    laws = {"calm": {}, "sticky": {"kind": "autocorrelated", "demand": {"correlation": 0.5}}}
    keys = small_study(methods=["rc", "optimal"], alphas=None, distributions=laws)
    del keys["alphas"]
    compute(plan := Workflow(tmp_path).plan(keys))
    report(plan)
    rows = read_tables(plan).summary
    costs = dict(rows.filter(distribution="calm")["method", "mean_cost"].rows())
    gap = costs["rc"] / costs["optimal"] - 1
    assert rows.filter(method="rc")["gap_to_optimal"].to_list() == [pytest.approx(gap), None]
    assert f"{100 * gap:.2f} ± " in plan.path("report.html").read_text()


def test_worst_paths_are_searched_only_if_asked_for(plan, tmp_path):
    assert read_tables(plan).summary["common_worst_cost"].is_null().all()
    keys = small_study(factors={BACKLOG: [3, 9]}, explain={"worst_case": True})
    compute(asked := Workflow(tmp_path).plan(keys))
    rows = read_tables(asked).summary
    assert rows["common_worst_cost"].to_list() == rows["guaranteed_cost"].to_list()
    assert (rows["exact_worst_cost"] <= rows["guaranteed_cost"] + 1e-6).sum() == 2


def test_a_new_level_adds_only_its_own_tasks_and_their_order_changes_nothing(tmp_path):
    def planned(levels):
        return Workflow(tmp_path).plan(small_study(factors={BACKLOG: levels}))

    plain, two, three = Workflow(tmp_path).plan(small_study()), planned([4, 9]), planned([9, 6, 4])
    assert plain.pairings.keys() < two.pairings.keys()
    assert two.tasks.keys() < three.tasks.keys()
    assert 2 * len(three.tasks) == 3 * len(two.tasks)
    assert planned([9, "4.0"]).name == two.name


def test_paths_reach_lanes_inherited_keys_and_names_with_dots(tmp_path):
    lanes = [{"name": "slow", "lead_time": 2}, {"name": "fast"}]
    shop = {"suppliers": lanes, "initial_stock": 5}
    chain = {"horizon": 3, "defaults": {"demand": {"low": 1, "high": 2}}}
    chain["nodes"] = {"st. ives": shop, "twin": shop}  # in YAML, the second is an alias
    factors = {
        "nodes.st. ives.demand.high": [7],
        "nodes.st. ives.initial_stock.high": [8],
        "supply": {
            "dear": {
                "nodes.st. ives.suppliers.fast.order_cost": 6,
                "nodes.st. ives.suppliers.1.lead_time": 1,
            }
        },
    }
    found = Workflow(tmp_path).plan(small_study(chain=chain, factors=factors)).chain()
    assert [(n.demand.high[0], n.stock_low, n.stock_high) for n in found.nodes] == [
        (7, 5, 8),
        (2, 5, 5),
    ]
    terms = [(lane.order_cost[0], lane.lead_time) for lane in found.lanes]
    assert terms == [(6, 0), (0, 1), (0, 0), (0, 2)]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"factors": {"nodes.shop.backlog_cots": [1]}}, f"did you mean '{BACKLOG}'"),
        ({"factors": {"nodes.shpo.backlog_cost": [1]}}, f"did you mean '{BACKLOG}'"),
        ({"factors": {"shop.backlog_cost": [1]}}, f"did you mean '{BACKLOG}'"),
        ({"factors": {"nodes.depot.lead_time": [1]}}, "in the chain one, unknown path"),
        ({"factors": {BACKLOG: [1, -2]}}, rf"line \d+: factors.{BACKLOG}\[2\]: must be at least 0"),
        ({"factors": {BACKLOG: [1, 1.0]}}, "the level 1 is listed twice"),
        ({"factors": {BACKLOG: []}}, "needs at least one level"),
        ({"factors": {"nodes.shop.demand.low": [4, 11]}}, r"instance one, low 11, .*above high"),
        ({"factors": {"horizon": [3], "n": {"a": {"horizon": 4}}}}, "horizon sets horizon too"),
        ({"factors": {"status": {"a": {"horizon": 4}}}}, "the summary has a column of this name"),
        ({"chain": ONE}, "give chain or chains, not both"),
        ({"backtest": {}}, "backtest: is for a study of one chain"),
        (
            {"factors": dict.fromkeys(("horizon", BACKLOG, "defaults.max_order"), range(1, 1001))},
            "2,000,000,000 instances, 6,000,000,000 variants .* the limits are 20,000 variants",
        ),
    ],
)
def test_a_wrong_study_is_refused_with_its_cause(keys, cause, tmp_path):
    if factors := keys.get("factors"):
        listed = {k: list(v) if isinstance(v, range) else v for k, v in factors.items()}
        keys = {"factors": listed}
    with pytest.raises(robustock.InputError, match=cause):
        Workflow(tmp_path).plan(study(**keys))


def test_a_factor_that_changes_nothing_gets_a_warning_and_still_has_its_rows(tmp_path):
    plan = Workflow(tmp_path).plan(small_study(factors={"defaults.lead_time": [1, 2]}))
    assert plan.warnings[0].startswith("factors.defaults.lead_time: changes nothing in the chain")
    compute(plan)
    assert read_tables(plan).summary["defaults.lead_time"].to_list() == [1, 2]


def test_the_examples_have_their_instances():
    bed, horizon = (load_study([ROOT / "config" / f"{name}.yaml"]) for name in ("bed", "horizon"))
    assert len({each.own_chain for each in bed.instances}) == 32
    assert [horizon.chain(each.own_chain).horizon for each in horizon.instances][-1] == 40
    assert bed.warnings + horizon.warnings == []


def test_an_instance_that_costs_nothing_has_no_gaps_and_a_factor_keeps_its_column(tmp_path):
    shop = {"holding_cost": 1, "backlog_cost": 5, "demand": {"low": 4.1, "high": 10.3}}
    levels = {str(high): {"nodes.shop.demand.high": high} for high in (4.1, 10.3)}
    keys = {"chain": {"horizon": 3, "nodes": {"shop": shop}}, "methods": ["aarc", "optimal"]}
    compute(plan := Workflow(tmp_path).plan(keys | {"factors": {"node": levels}}))
    tables = read_tables(plan)
    assert tables.summary["gap_to_optimal"].is_null().to_list() == [True, True, False, False]
    assert tables.nodes["node", "node (factor)"].row(0) == ("shop", 4.1)


def test_a_factor_that_the_study_overrides_gets_a_warning(tmp_path):
    keys = small_study(factors={"uncertainty.budget": [1, 3]}, uncertainty={"two": {"budget": 2}})
    assert "changes nothing" in Workflow(tmp_path).plan(keys).warnings[0]
