"""Every public name explains itself, with an example that runs."""

import inspect
import re
import shutil

import polars as pl
import pytest
from networks import ROOT
from running import SHOP, Workflow, example_holds, small_study

import robustock
from robustock.workflow.command import with_retune

WORKFLOWS = ("run_study", "StudyResults", "run_plan", "PlanResults")  # test_tutorials.py runs these


@pytest.mark.parametrize("name", robustock.__all__)
def test_a_docstring_has_each_parameter_and_an_example(name):
    thing = getattr(robustock, name)
    text = inspect.getdoc(thing)
    assert ">>> " in text.partition("Example:")[2]
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        arguments = text.partition("\n\nArgs:\n")[2].partition("\n\n")[0]
        assert re.findall(r"^    \**(\w+): ", arguments, re.M) == [*signature.parameters]
        assert "Raises:" in text
        assert ("Returns:" in text) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", [name for name in robustock.__all__ if name not in WORKFLOWS])
def test_the_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "config", "config")
    assert example_holds(name)


def test_todays_orders_are_the_same_from_a_frame_and_a_file_and_follow_the_stored_rule(tmp_path):
    policy = robustock.solve(robustock.load_chain({"horizon": 5, "nodes": {"shop": SHOP}}))
    seen = pl.DataFrame({"period": [0, 1], "stock": [8.0, None], "demand": [None, 9.5]})
    seen.write_csv(tmp_path / "seen.csv")
    robustock.save_policy(policy, tmp_path / "policy.parquet")
    rule = pl.read_parquet(tmp_path / "policy.parquet").filter(quantity="order", period=2)
    surprises = {"nominal": 1, "initial_stock": 8 - 9, "demand": 9.5 - 7}
    expected = sum(surprises[term] * slope for term, slope in rule["term", "coefficient"].rows())
    for source in (seen, seen.to_pandas(), tmp_path / "seen.csv"):
        today = robustock.todays_orders(policy, source)
        assert today.table["order", "arrives"].row(0) == (pytest.approx(expected), 3)
    with pytest.raises(robustock.InputError, match="demand of shop in period 1 is missing"):
        robustock.todays_orders(policy, seen.with_columns(period=pl.col("period") * 2))


def test_the_lower_bound_is_refused_where_it_does_not_hold():
    chain = robustock.load_chain({"horizon": 3, "nodes": {"shop": SHOP}})
    with pytest.raises(robustock.InputError, match="only where a short node borrows"):
        robustock.lower_bound(robustock.solve(chain, shortage="lost_sales"))


@pytest.mark.slow
def test_a_run_from_python_is_silent_and_raises_what_the_command_would_print(tmp_path, capfd):
    workflow = Workflow(tmp_path)
    workflow.write(small_study(replication=5))
    with pytest.raises(robustock.InputError, match=r"^study\.yaml.*did you mean 'replications'"):
        robustock.run_study(workflow.file)
    workflow.write(small_study())
    with pytest.raises(robustock.RobustockError, match="the study was not finished"):
        robustock.run_study(workflow.file, arguments=["--dry-run"])
    with pytest.raises(robustock.InputError, match=r"^unrecognized arguments: --bogus$"):
        robustock.run_study(workflow.file, arguments=["--bogus"])
    results = robustock.run_study(workflow.file, cores=1, arguments=["--config", "replications=7"])
    assert results.summary.equals(workflow.summary())
    assert results.summary["replications"].to_list() == [7]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("given", [["--config", "a=1"], ["--config=a=1"], ["-C", "a=1"], ["-Ca=1"]])
def test_retuning_keeps_the_users_config(given):
    assert with_retune(["-n", *given]) == ["-n", "--config", "retune=true", "a=1"]


@pytest.mark.parametrize("name", ["simulate", "worst_case", "nominal_orders"])
def test_a_chain_in_place_of_a_policy_is_named(name):
    chain = robustock.load_chain({"horizon": 3, "nodes": {"shop": SHOP}})
    with pytest.raises(robustock.InputError, match="policy: expected a Policy, not Chain"):
        getattr(robustock, name)(chain)


@pytest.mark.parametrize("horizon", [3, 16])
def test_the_lower_bound_of_a_chain_lies_between_hindsight_and_the_guarantee(horizon):
    chain = robustock.load_chain({"horizon": horizon, "nodes": {"shop": SHOP}})
    policy, highest = robustock.solve(chain), {"kind": "fixed", "demand": 10, "initial_stock": 10}
    hindsight = robustock.simulate(policy, highest, replications=1).summary["mean_utopian_cost"]
    assert hindsight < robustock.lower_bound(chain, paths=40).cost <= policy.guaranteed_cost + 1e-6
