import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from networks import ROOT
from running import Workflow, copy_of_the_package, small_study

import robustock
from robustock.methods.registry import all_methods

# With 3 ordered and 5 sold in each of two periods: 2 and 4 short, at 10 each.
CHAIN = {"horizon": 2, "nodes": {"shop": {"backlog_cost": 10, "demand": {"low": 5, "high": 5}}}}
PROGRAM = f"""
import robustock, robustock.cli
policy = robustock.solve(robustock.load_chain({CHAIN}), "standing", options={{"pieces": 3}})
robustock.save_policy(policy, "policy.parquet")
loaded = robustock.load_policy("policy.parquet")
assert loaded.settings.pieces == 3
assert robustock.simulate(loaded, replications=1).summary["mean_cost"] == 60
robustock.cli.app(["solve", "--help"])
"""


@pytest.mark.slow
def test_a_method_in_one_module_goes_from_solve_to_the_report(tmp_path):
    package, variables = copy_of_the_package(tmp_path / "source")
    shutil.copy(Path(__file__).with_name("toy.py"), package / "methods")
    words = [sys.executable, "-c", PROGRAM]
    assert b"standing" in subprocess.check_output(words, cwd=tmp_path, env=os.environ | variables)

    workflow = Workflow(tmp_path)
    workflow.variables = variables
    workflow.run({"chain": CHAIN, "methods": "standing", "standing": {"pieces": [4, 3]}})
    assert workflow.summary().select("policy", "pieces", "mean_cost").rows() == [
        ("Standing order, 3 pieces", "3.0", 60),
        ("Standing order, 4 pieces", "4.0", 30),
    ]
    page = (workflow.results / "report.html").read_text()
    assert "Cheapest and safest: Standing order, 4 pieces, at 30 on average." in page
    assert "The same order in every period." in page


def test_few_modules_know_a_method_by_name():
    names, package = {method.name for method in all_methods()}, ROOT / "src" / "robustock"
    names.remove("optimal")  # it is also the status of a policy that was found
    knowing = {
        str(file.relative_to(package))
        for file in set(package.rglob("*.py")) - set(package.glob("methods/*.py"))
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Constant) and node.value in names
    }
    # These hold defaults.
    assert knowing == {
        "api/solving.py",
        "catalogue/settings.py",
        "cli/solve.py",
        "policies/settings.py",
        "study/planning/schema.py",
    }


def test_an_option_of_another_method_gets_a_warning_and_an_unknown_one_an_error():
    chain = robustock.load_chain(small_study()["chain"])
    with pytest.warns(UserWarning, match="options.targets: the method love does not use it"):
        policy = robustock.solve(chain, "Love", options={"targets": "each_node", "target": 3})
    assert policy.settings.target == 3
    with pytest.raises(robustock.InputError, match=r"options\.taget: .*did you mean 'target'"):
        robustock.solve(chain, "love", options={"taget": 3})
