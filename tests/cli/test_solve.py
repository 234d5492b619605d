import json

import highspy
import polars as pl
import pytest
from networks import REFERENCE
from running import command, small_study

from robustock.cli.solve import solve

CHAINS = REFERENCE / "chains"


def test_solve_then_simulate(tmp_path):
    policy = tmp_path / "new folder" / "policy.parquet"
    options = ["--method", "grc", "--alpha", "{order_nonneg: 1}", "--no-refine", "--json"]
    solved = json.loads(
        command("solve", CHAINS / "test-case.yaml", *options, "--out", policy).stdout
    )
    assert (solved["status"], solved["refined"]) == ("optimal", False)
    assert solved["guaranteed_cost"] == pytest.approx(1569.6667)
    summary = json.loads(command("simulate", policy, "--replications", 40, "--json").stdout)
    assert summary["mean_utopian_cost"] < summary["mean_cost"] < summary["worst_cost"] < 1569.7
    assert "retailer" in command("simulate", policy, "--replications", 1).stdout


def test_infeasible_exits_with_3_and_keeps_the_old_file(tmp_path):
    (tmp_path / "policy").write_text("old")
    options = ["--method", "rc", "--json", "--out", tmp_path / "policy"]
    result = command("solve", CHAINS / "three-factories.yaml", *options)
    assert (result.returncode, json.loads(result.stdout)["status"]) == (3, "infeasible")
    assert "min_stock of warehouse; max_stock of warehouse" in result.stderr
    assert (tmp_path / "policy").read_text() == "old"


@pytest.mark.parametrize(
    ("chain", "method", "status"), [("test-case", "aarc", 0), ("three-factories", "rc", 3)]
)
def test_the_model_is_written_whether_or_not_it_is_feasible(chain, method, status, tmp_path):
    options = ["--method", method, "--write-model", tmp_path / "new" / "model.lp"]
    assert command("solve", CHAINS / f"{chain}.yaml", *options).returncode == status
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "new" / "model.lp"))
    highs.run()
    if status:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert highs.getObjectiveValue() == pytest.approx(1410)


def test_only_shadow_prices_that_are_not_zero_are_printed(tmp_path, capsys):
    shop = {"max_order": [6, 6], "max_stock": 50, "backlog_cost": 5}
    shop["demand"] = {"low": 4, "high": 10}
    (tmp_path / "chain.yaml").write_text(json.dumps({"horizon": 2, "nodes": {"shop": shop}}))
    solve(tmp_path / "chain.yaml", shadow_prices=True)
    lines = capsys.readouterr().out.partition("Shadow prices")[2].splitlines()[3:]
    assert [" ".join(line.split()) for line in lines] == [
        f"max_order outside → shop {end}" for end in ("all 6 15", "1 6 10", "2 6 5")
    ]
    solve(tmp_path / "chain.yaml", shadow_prices=True, as_json=True)
    listed = json.loads(capsys.readouterr().out)["shadow_prices"]
    assert [(row["period"], row["shadow_price"]) for row in listed] == [(None, 15), (1, 10), (2, 5)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", CHAINS / "stepp.yaml"], "did you mean 'step.yaml'"),
        (["solve", CHAINS / "step.yaml", "--alpha", "2"], "only the method grc"),
        (["solve", CHAINS / "step.yaml", "--slack", "nan"], "slack: expected a number"),
        (["solve", CHAINS / "step.yaml", "--out", "model.mps"], "use --write-model model.mps"),
        (["solve", CHAINS / "step.yaml", "--out", "model.LP"], "use --write-model model.LP"),
        (["solve", CHAINS / "step.yaml", "--write-model", "model.txt"], "ends in .mps or .lp"),
        (["solve", CHAINS / "step.yaml", "--method", "love", "--shadow-prices"], "from one LP"),
        (["simulate", CHAINS / "step.yaml"], "not a Parquet file"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = command(*arguments, "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.slow
def test_worst_case_and_export(tmp_path):
    assert (
        command("solve", CHAINS / "distribution.yaml", "--out", "p", cwd=tmp_path).returncode == 0
    )
    worst = json.loads(command("worst-case", "p", "--json", "--plot", "w.svg", cwd=tmp_path).stdout)
    assert worst["worst_cost"] == pytest.approx(1843)
    assert "Demand in the worst case" in (tmp_path / "w.svg").read_text()
    assert (
        command("export", "p", "--form", "purified", "--out", "t.csv", cwd=tmp_path).returncode == 0
    )
    assert set(pl.read_csv(tmp_path / "t.csv")["term"]) == {"nominal", "purified_output"}


@pytest.mark.slow
def test_a_chosen_range_and_what_a_path_adds_to_its_ceiling(tmp_path):
    (tmp_path / "chain.yaml").write_text(json.dumps(small_study()["chain"]))
    (tmp_path / "seen.csv").write_text("period,stock,demand\n0,9,\n1,,30\n")
    words = "solve", "chain.yaml", "--normal-range", "auto", "--out", "policy"
    assert "needs --method guarded" in command(*words, cwd=tmp_path).stderr
    solved = command(*words, "--method", "guarded", cwd=tmp_path).stdout
    assert "Chosen range: demand" in solved and "outside the range adds at most 9 " in solved
    ordered = command("order", "policy", "--observed", "seen.csv", cwd=tmp_path).stdout
    assert "By leaving the normal range, the path so far has added 193.5 " in ordered


@pytest.mark.slow
def test_what_has_no_price_is_named_and_no_noise_is_printed(tmp_path):
    store = {"supplier": "dc", "lead_time": 1, "holding_cost": 1, "backlog_cost": 9}
    nodes = {
        "dc": {"lead_time": 2, "order_cost": 3, "holding_cost": 0.4, "initial_stock": 160},
        "store": store | {"initial_stock": 70, "demand": {"low": 20, "high": 40}},
    }
    (tmp_path / "chain.yaml").write_text(json.dumps({"horizon": 10, "nodes": nodes}))
    options = "--method", "guarded", "--shortage", "ration", "--out", "policy"
    solved = command("solve", "chain.yaml", *options, cwd=tmp_path)
    assert "as follows.\nInitial stock below the range at dc has no price: " in solved.stdout
    assert solved.stdout.count("no price") == 1
    played = command("simulate", "policy", "--no-utopian", cwd=tmp_path).stdout
    assert "lowest_stock" in played and "e-1" not in played
