"""Kills, damage and full disks."""

import errno
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from running import Workflow, compute, small_study

import robustock
from robustock.study.jobs import solve
from robustock.study.jobs.report import report
from robustock.workflow.isolation import Killed

TO_SUMMARY = "results/summary.csv"


def stored_policies(workflow):
    return sorted(
        (file.stat().st_mtime_ns, file) for file in workflow.results.glob("policies/*.parquet")
    )


def kill_during(workflow, stage, finished):
    """SIGKILL all of the workflow once a result of this stage exists and another is under way."""
    process = workflow.start(TO_SUMMARY)
    while process.poll() is None:
        try:
            jobs = psutil.Process(process.pid).children(recursive=True)
            busy = any(word.startswith(stage) for job in jobs for word in job.cmdline()[6:7])
        except psutil.Error:
            continue
        if busy and len(list(workflow.results.glob(finished))) >= 2:
            os.killpg(process.pid, signal.SIGKILL)
        time.sleep(0.01)
    output = process.communicate()[0]
    assert process.returncode == -signal.SIGKILL, output
    assert workflow.attempt("--unlock")[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize("batch_size", [1, 9])
def test_a_killed_run_restarts_where_it_was(tmp_path, batch_size):
    count = 3 if batch_size == 1 else 9
    study = small_study(alphas=list(range(1, count + 1)), batch_size=batch_size)
    study |= {"replications": 50} if batch_size == 1 else {"refine": True, "replications": 5000}
    workflow = Workflow(tmp_path / "killed")
    workflow.write(study)
    kill_during(workflow, "solve", "policies/*.parquet")
    # The last one may have been stored while its job was still running.
    *finished, unsure = stored_policies(workflow)
    kill_during(workflow, "simulate", "work/simulations/*/*.parquet")
    finished += set(stored_policies(workflow)) - {unsure}
    workflow.run(None, TO_SUMMARY)
    assert set(finished) <= set(stored_policies(workflow))

    compute(plan := Workflow(tmp_path / "calm").plan(study))
    assert (workflow.results / "summary.csv").read_text() == plan.path("summary.csv").read_text()


@pytest.mark.slow
def test_a_truncated_file_is_named_and_deleting_it_rebuilds_it(tmp_path):
    workflow = Workflow(tmp_path)
    workflow.run(small_study(alphas=[1, 2], batch_size=2), TO_SUMMARY)
    before = workflow.summary()
    damaged, whole = sorted(workflow.results.glob("policies/*"))
    damaged.write_bytes(damaged.read_bytes()[:300])
    status, output = workflow.attempt()
    assert status != 0
    assert f"{damaged.name}: not a Parquet file, or cut short or damaged; delete it" in output
    assert "Traceback" not in output
    damaged.unlink()
    stamp = whole.stat().st_mtime_ns
    assert workflow.run() == {"solve": 1, "simulate": 1, "stress": 1, "aggregate": 1, "report": 1}
    assert workflow.summary().equals(before)
    assert whole.stat().st_mtime_ns == stamp


def test_a_full_disk_leaves_no_half_written_result(tmp_path, monkeypatch):
    plan = Workflow(tmp_path).plan(small_study(methods="love"))
    plan.save(tmp_path / "plan")
    name = plan.variants[0].name
    job = subprocess.run(
        [sys.executable, "-m", "robustock.study.jobs", tmp_path / "plan", "solve", "solve", name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (job.returncode, "Traceback" in job.stderr) == (1, False)
    assert f"{name}.parquet: cannot be written" in job.stderr
    assert not list(Path(plan.path("policies")).iterdir())

    # A network file system may report a full disk only when the file is flushed.
    def full(_):
        raise OSError(errno.ENOSPC, "")

    policy = robustock.solve(robustock.load_chain(small_study()["chain"]), refine=False)
    (tmp_path / "old").write_text("kept")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(robustock.RobustockError, match="no space left"):
        robustock.save_policy(policy, tmp_path / "old")
    assert (tmp_path / "old").read_text() == "kept"
    assert not list(tmp_path.glob(".*partial"))


def test_failed_variants_leave_the_others_and_a_report_that_names_them(tmp_path, monkeypatch):
    plan, find_policy = Workflow(tmp_path).plan(small_study(alphas=[1, 2, 3, 4])), solve.find_policy

    def unreliable(chain, settings):
        if settings.alpha == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        if settings.alpha == 2:
            raise ArithmeticError("overflow")
        return find_policy(
            chain, settings.model_copy(update={"time_limit": 1e-9 if settings.alpha == 3 else None})
        )

    monkeypatch.setattr(solve, "find_policy", unreliable)
    with pytest.raises(Killed):
        solve.solve(plan, plan.variants)
    compute(plan)
    report(plan)
    assert Workflow(tmp_path).summary()["status"].to_list() == [
        "failed",
        "failed",
        "time_limit",
        "optimal",
    ]
    page = Path(plan.path("report.html")).read_text()
    assert all(
        text in page
        for text in ("Cheapest and safest: GRC alpha 4", "process died", "overflow", "time limit")
    )


@pytest.mark.slow
def test_two_studies_run_side_by_side(tmp_path):
    first, second = Workflow(tmp_path), Workflow(tmp_path)
    second.file, second.results = tmp_path / "other.yaml", tmp_path / "other"
    first.write(small_study(alphas=[1]))
    second.write(small_study(alphas=[2], results="other"))
    running = [first.start(TO_SUMMARY), second.start("other/summary.csv")]
    while not list(first.results.glob("work/plans/*")) and running[0].poll() is None:
        time.sleep(0.01)
    first.write("an edit during the run: [")
    outputs = [process.communicate()[0] for process in running]
    assert [process.returncode for process in running] == [0, 0], outputs
    assert (first.summary()["alpha"].item(), second.summary()["alpha"].item()) == ("1", "2")


def test_undoing_an_edit_takes_the_policy_back(tmp_path, monkeypatch):
    for alpha in (1, 2, 1):
        compute(Workflow(tmp_path).plan(small_study(alphas=[alpha])))
        assert Workflow(tmp_path).summary().select("alpha", "status").row(0) == (
            str(alpha),
            "optimal",
        )
        if alpha == 2:
            monkeypatch.delattr(solve, "find_policy")


def test_a_ladder_that_ran_out_of_time_gives_no_alphas_and_says_how_to_retry(tmp_path):
    study = small_study(alphas="auto", alpha_steps=2, solver={"time_limit": 1e-9})
    compute(plan := Workflow(tmp_path).plan(study))
    advice = f"time_limit; delete work/ladders/{plan.variants[0].ladder.name}.parquet to try again"
    assert Workflow(tmp_path).summary()["message"].str.ends_with(advice).to_list() == [True, True]
