"""Living with the solvers: their threads, clocks and logs, and programs that are too large."""

import logging
import resource
import subprocess
import sys
import time

import cvxpy as cp
import numpy as np
import pytest
import yaml
from networks import reference_chain
from running import small_study
from scipy import sparse

import robustock
from robustock.optimize import conic, highs


@pytest.mark.parametrize("solver", [{}, {"lp_solver": "highs"}])
def test_highs_works_for_other_code_before_and_after(solver):
    def theirs(threads):
        x = cp.Variable()
        return cp.Problem(cp.Minimize(x), [x >= 2]).solve(solver="HIGHS", threads=threads)

    for threads in (2, 3):
        policy = robustock.solve(reference_chain("test-case"), "rc", refine=False, solver=solver)
        assert policy.guaranteed_cost == pytest.approx(2137)
        assert theirs(threads) == 2
    assert robustock.simulate(policy, replications=5).summary["mean_utopian_cost"] > 0


def test_each_run_of_a_milp_gets_only_the_time_that_is_left():
    """A market-split problem, which no solver finishes."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
    half, zeros = weights.sum(axis=1) // 2, np.zeros(50)
    model = highs.load(sparse.csr_array(weights), zeros, (zeros, zeros + 1), (half, half))
    model.changeColsIntegrality(50, np.arange(50, dtype=np.int32), np.ones(50, dtype=np.uint8))
    for _ in range(3):
        before = model.getRunTime()
        assert highs.run(model, time.monotonic() + 0.2) == "time_limit"
        assert model.getOptionValue("time_limit")[1] <= 0.2
        assert model.getRunTime() - before > 0.05  # so the limit is for this run alone


def test_scs_at_its_time_limit_says_so(monkeypatch):
    monkeypatch.setitem(conic._ACCURACY, "SCS", {"eps": 1e-30, "max_iters": 10**9})
    solver = {"lp_solver": "scs", "time_limit": 0.5}
    policy = robustock.solve(reference_chain("test-case"), refine=False, solver=solver)
    assert policy.status == "time_limit"


def test_the_solvers_speak_only_through_logging(caplog, capfd):
    with caplog.at_level(logging.DEBUG, "robustock"):
        robustock.solve(robustock.load_chain(small_study()["chain"]))
    assert all(text in caplog.text for text in ("window of 5", "HiGHS", "Clarabel"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("method", "size"), [("aarc", "slopes"), ("base_stock", "stocks")])
@pytest.mark.slow
def test_a_huge_chain_is_refused_with_its_size(tmp_path, method, size):
    chain = {"horizon": 5000, "defaults": {"holding_cost": 1, "demand": {"low": 1, "high": 2}}}
    chain["nodes"] = {f"shop {number}": {} for number in range(900)}
    (tmp_path / "chain.yaml").write_text(yaml.safe_dump(chain))
    result = subprocess.run(
        [sys.executable, "-m", "robustock", "solve", tmp_path / "chain.yaml", "--method", method],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (6 * 10**9,) * 2),
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 2, result.stderr
    assert f"0 {size}" in result.stderr
    assert "over the limit" in result.stderr
