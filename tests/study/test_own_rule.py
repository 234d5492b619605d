"""A user's function and a user's paths in a study."""

import polars as pl
import pytest
from running import SHOP, Workflow, compute, small_study, write_sales

import robustock
from robustock.study.jobs.report import report
from robustock.study.tables.stored import read_tables

RULES = """import levels

def order(state):
    return {"shop": levels.TOP - state.stock["shop"] - state.on_order["shop"]}

def timid(state):
    if (state.demand["shop"] > 20).any():
        raise ValueError("<too> much")
    return order(state)

def lost(state):
    return {"shpo": 1}
"""
CUSTOM = {"mine": "mine.py:order", "Safe": {"rule": "mine.py:order", "guard": True}}


def order(state):
    return {"shop": 17 - state.stock["shop"] - state.on_order["shop"]}


@pytest.fixture
def workflow(tmp_path):
    (tmp_path / "mine.py").write_text(RULES)
    (tmp_path / "levels.py").write_text("TOP = 17")
    return Workflow(tmp_path)


def study(**keys):
    base = small_study(custom=CUSTOM, methods=["aarc", "mine", "safe"])
    return {key: value for key, value in base.items() if key != "alphas"} | keys


def test_it_costs_what_the_api_says_with_and_without_the_guard(workflow):
    compute(plan := workflow.plan(study(explain={"worst_case": True})))
    report(plan)
    chain, rows = plan.chain(), {row["method"]: row for row in workflow.summary().to_dicts()}
    robust = robustock.solve(chain, refine=False)
    alone = robustock.simulate(order, chain=chain, replications=50).summary
    guarded = robustock.simulate(robustock.guard(robust, order), replications=50).summary
    for key in ("mean_cost", "guaranteed_cost", "mean_ceiling", "overruled_share"):
        assert (rows["mine"][key], rows["Safe"][key]) == pytest.approx((alone[key], guarded[key]))
    assert rows["Safe"]["common_worst_cost"] == robust.guaranteed_cost
    assert ">mine<" in plan.path("report.html").read_text()

    stored = robustock.load_policy(plan.path("policies", f"{rows['Safe']['policy_id']}.parquet"))
    with pytest.raises(robustock.InputError, match="a function of your own"):
        robustock.simulate(stored)
    again = robustock.simulate(robustock.guard(stored, order), replications=50)
    assert again.summary["mean_cost"] == pytest.approx(guarded["mean_cost"])


def test_its_exception_is_in_its_row_and_the_rest_goes_on(workflow):
    (workflow.folder / "gone.py").write_text("import no_such_package\norder = 1")
    custom = {"timid": "mine.py:timid", "lost": "mine.py:lost", "gone": "gone.py:order"}
    laws = {"calm": {}, "wild": {"demand": {"high": 40}}}
    compute(
        plan := workflow.plan(study(custom=custom, methods=["rc", *custom], distributions=laws))
    )
    report(plan)
    failed = workflow.summary().filter(pl.col("mean_cost").is_null(), status="failed")
    messages = {key[:2]: key[2] for key in failed["method", "distribution", "message"].rows()}
    assert len(messages) == 5
    assert messages["timid", "wild"] == "mine.py, line 8, in period 2: ValueError: <too> much"
    assert "unknown lane 'shpo'; did you mean 'shop'?" in messages["lost", "calm"]
    assert "No module named 'no_such_package'; once that is mended" in messages["gone", "calm"]
    assert "&lt;too&gt; much" in plan.path("report.html").read_text()


def test_an_edit_of_its_code_or_data_renames_just_its_results(workflow):
    (weights := workflow.folder / "weights.txt").write_text("1")
    keys = study(custom=CUSTOM | {"mine": {"rule": "mine.py:order", "files": "weights.txt"}})

    def renamed(file, text):
        before = workflow.plan(keys).tasks
        file.write_text(text)
        new = [task for key, task in workflow.plan(keys).tasks.items() if key not in before]
        return {getattr(task, "variant", task).own_rule for task in new}

    assert renamed(workflow.folder / "mine.py", RULES + "# a comment") == set()
    assert renamed(workflow.folder / "mine.py", RULES.replace("20", "30")) == {"mine", "Safe"}
    assert renamed(workflow.folder / "levels.py", "TOP = 18") == {"mine", "Safe"}
    assert renamed(weights, "2") == {"mine"}


@pytest.mark.parametrize(
    ("custom", "cause"),
    [
        ({"mine": "mine.py"}, "expected a file and a function"),
        ({"mine": "mien.py:order"}, "did you mean 'mine.py'"),
        ({"mine": "mine.py:oder"}, "unknown function 'oder'; did you mean 'order'"),
        ({"mine": "broken.py:order"}, r"broken\.py, line 2: "),
        ({"mine": "mine.py:order", "GRC": "mine.py:order"}, "another method has this name"),
        ({"my": "mine.py:order"}, r"methods\[1\]: unknown value 'mine'"),
    ],
)
def test_a_wrong_entry_is_refused_before_the_study_starts(workflow, custom, cause):
    (workflow.folder / "broken.py").write_text("def order(state):\nreturn")
    with pytest.raises(robustock.InputError, match=rf"study\.yaml, line \d+: .*{cause}"):
        workflow.plan(study(custom=custom, methods=["mine"]))


def test_it_takes_part_in_a_backtest(workflow):
    write_sales(workflow.folder, 50)
    chain = {"horizon": 3, "nodes": {"shop": SHOP | {"demand": {"history": "sales.csv"}}}}
    origins = {"early_origins": 1, "later_origins": 1}
    keys = study(chain=chain, methods=["mine"], custom={"mine": "mine.py:order"}, backtest=origins)
    compute(plan := workflow.plan(keys))
    costs = dict(read_tables(plan).backtest["setting", "later_mean_cost"].rows())
    assert costs["mine"] > 2 * costs["Base stock"]  # 17 pieces, for a demand of 50


@pytest.mark.slow
def test_a_run_redoes_only_what_an_edit_or_a_new_level_touches(workflow):
    def write_paths(last):
        rows = [f"{run},{period},{4 + run}" for run in (1, 2) for period in range(1, 6)]
        lines = ["run,period,demand", *rows[:-1], f"2,5,{last}"]
        (workflow.folder / "demand.csv").write_text("\n".join(lines))

    def run(levels):
        laws = {"drawn": {}, "given": {"kind": "paths", "file": "demand.csv"}}
        keys = study(factors={"horizon": levels}, distributions=laws, methods=["aarc", "mine"])
        made = workflow.run(keys | {"custom": {"mine": "mine.py:order"}}, "results/summary.csv")
        return [made[rule] for rule in ("solve", "simulate", "utopian")]

    write_paths(6)
    (workflow.folder / "levels.py").write_text("import pandas\nTOP = 17")
    assert run([3, 4]) == [4, 8, 4]
    assert run([3, 4, 5]) == [2, 4, 2]
    write_paths(9)
    assert run([3, 4, 5]) == [0, 2, 1]
    given = workflow.summary().filter(horizon=5, method="mine", distribution="given")
    chain = robustock.load_chain(small_study()["chain"])
    expected = robustock.simulate(order, [[5] * 5, [6] * 4 + [9]], chain=chain).summary
    assert given["replications", "mean_cost"].row(0) == (2, pytest.approx(expected["mean_cost"]))
    (workflow.folder / "levels.py").write_text("TOP = 18")
    assert run([3, 4, 5]) == [3, 6, 0]


def test_rules_with_neighbours_of_the_same_name_each_get_their_own(workflow):
    (other := workflow.folder / "other").mkdir()
    (other / "mine.py").write_text(RULES)
    (other / "levels.py").write_text("TOP = 0")
    custom = {"a": "mine.py:order", "b": "other/mine.py:order"}
    compute(workflow.plan(study(custom=custom, methods=["a", "b"])))
    assert [cost > 0 for cost in workflow.summary()["mean_order_cost"] - 20] == [True, False]


def test_it_is_judged_against_a_fill_rate_and_tried_once_in_all_ranges(workflow):
    chain = {"horizon": 5, "nodes": {"shop": SHOP | {"backlog_cost": 0, "fill_rate": 0.9}}}
    ranges = {"half": {"scale": 0.5}, "own": {}}
    compute(workflow.plan(study(chain=chain, methods=["mine", "Safe"], normal_ranges=ranges)))
    rows = workflow.summary().drop_nulls("fill_rate_gap")
    assert sorted(rows["method", "normal_range"].rows()) == [
        ("Safe", "half"),
        ("Safe", "own"),
        ("mine", "own"),
    ]
    assert rows.filter(method="Safe")["implied_backlog_cost"].null_count() == 0
