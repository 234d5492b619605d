"""Each edit redoes what depends on it, and nothing else."""

import shutil
from dataclasses import replace

import pytest
import yaml
from running import Workflow, command, small_study

import robustock

FINISH = {"aggregate": 1, "report": 1}
TO_SUMMARY = "results/summary.csv"


@pytest.fixture
def workflow(tmp_path):
    return Workflow(tmp_path / "my study")


def times(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def reordered(value):
    return (
        {k: reordered(v) for k, v in reversed(value.items())} if isinstance(value, dict) else value
    )


@pytest.mark.slow
@pytest.mark.parametrize("batches", [{}, {"batch_size": 1}])
def test_only_what_an_edit_touches_is_redone(workflow, batches):
    study = small_study(normal_ranges={"own": {}}, distributions={"u": {}, "n": {"kind": "normal"}})
    study |= batches
    study["chain"]["nodes"]["depot"] = {"holding_cost": 1}
    assert workflow.run(study) == {"solve": 1, "stress": 1, "utopian": 2, "simulate": 2, **FINISH}
    first = workflow.summary()
    # Nothing of the default study leaks in.
    assert first.select("normal_range", "alpha", "distribution").rows() == [
        ("own", "1", "n"),
        ("own", "1", "u"),
    ]

    assert workflow.run() == {}
    assert workflow.run("# a comment\n" + yaml.safe_dump(reordered(study), sort_keys=False)) == {}

    study["alphas"] = [2, 1]
    kept = times(workflow.results / "policies")
    assert workflow.run(study, cores=2) == {"solve": 1, "stress": 1, "simulate": 2, **FINISH}
    assert workflow.summary().filter(alpha="1").equals(first)
    assert kept.items() < times(workflow.results / "policies").items()

    study["normal_ranges"]["half"] = {"scale": 0.5}
    before = times(workflow.results)
    assert workflow.run(study, "--dry-run") == {"solve": 2, "stress": 2, "simulate": 4, **FINISH}
    assert times(workflow.results) == before
    del study["normal_ranges"]["half"]
    assert workflow.run(study) == {}

    study["distributions"]["n"]["demand"] = {"std": 3}
    assert workflow.run(study, "--dry-run") == {"utopian": 1, "simulate": 2, **FINISH}
    for edit in ({"seed": 2}, {"replications": 60}):
        assert workflow.run(study | edit, "--dry-run") == {"utopian": 2, "simulate": 4, **FINISH}


@pytest.mark.slow
def test_a_changed_cost_leaves_nothing_stale(workflow):
    study = small_study(distributions={"u": {}, "gone": {"kind": "poisson"}})
    workflow.run(study)
    before = workflow.summary().filter(distribution="u")
    study["chain"]["nodes"]["shop"]["holding_cost"] = 2
    del study["distributions"]["gone"]
    assert workflow.run(study) == {"solve": 1, "stress": 1, "utopian": 1, "simulate": 1, **FINISH}
    after = workflow.summary()
    assert after["guaranteed_cost"].item() > before["guaranteed_cost"].item()
    assert [file.stem for file in (workflow.results / "policies").iterdir()] == [
        after["policy_id"].item()
    ]
    assert (workflow.results / "superseded" / f"{before['policy_id'].item()}.parquet").exists()
    assert not any("Poisson" in file.read_text() for file in (workflow.results / "plots").iterdir())
    assert not (workflow.results / "plots" / "stock-paths-2.svg").exists()


@pytest.mark.slow
def test_losing_snakemakes_records_gives_nothing_stale(workflow):
    workflow.run(small_study(alphas=[1, 2]), TO_SUMMARY)
    shutil.rmtree(workflow.folder / ".snakemake")
    assert workflow.run(None, TO_SUMMARY) == {}
    assert workflow.run(small_study(alphas=[2]), TO_SUMMARY) == {"aggregate": 1}
    assert workflow.summary()["alpha"].to_list() == ["2"]


def test_bad_input_stops_before_any_job(workflow):
    workflow.write(yaml.safe_dump(small_study()) + "replicatons: 5\n")
    status, output = workflow.attempt()
    assert status == 2
    assert "study.yaml, line" in output
    assert "did you mean 'replications'?" in output
    assert "Traceback" not in output
    assert not workflow.results.exists()


@pytest.mark.slow
def test_policies_that_are_solved_again_reach_the_summary(workflow):
    workflow.run(small_study(alphas=[1, 2], batch_size=2), "policies")
    for file in workflow.results.glob("policies/*"):
        policy = robustock.load_policy(file)
        robustock.save_policy(replace(policy, status="failed", rule=None, message="x"), file)
    workflow.run(None, TO_SUMMARY)
    assert set(workflow.summary()["status"]) == {"failed"}
    shutil.rmtree(workflow.results / "policies")
    assert workflow.run(None, "--until", "simulate_batch") == {"solve": 2, "simulate": 2}
    assert workflow.run(None, TO_SUMMARY) == {"stress": 2, "aggregate": 1}
    assert set(workflow.summary()["status"]) == {"optimal"}


@pytest.mark.slow
def test_a_removed_method_goes_whatever_snakemake_is_told(workflow):
    workflow.run(small_study(methods=["love", "grc"]))
    workflow.run(small_study(), "--touch")
    assert workflow.run(None, TO_SUMMARY, "--rerun-triggers", "mtime") == {"aggregate": 1}
    assert workflow.summary()["method"].to_list() == ["grc"]
    workflow.run(None, "--touch")
    assert workflow.run() == {"report": 1}
    assert "Love" not in (workflow.results / "report.html").read_text()
    (workflow.results / "plots" / "network.svg").unlink()
    assert workflow.run(None, "--dry-run") == {"report": 1}


@pytest.mark.slow
def test_snakemakes_options_work_as_in_any_workflow(workflow):
    study = small_study(alphas=[1, 2], batch_size=2)
    assert workflow.run(study, "--until", "solve", "--no-hooks") == {"solve": 2}
    assert workflow.run(None, "--no-hooks") == {"utopian": 1, "stress": 2, "simulate": 2, **FINISH}
    assert "update pending" not in workflow.attempt("--summary")[1]
    assert workflow.run(None, "-n", "--forcerun", "simulate") == {"simulate": 2, **FINISH}
    assert workflow.run(None, "-n", "--forceall").total() == 9
    output = workflow.attempt("-nF", "--set-resources", "solve_batch:mem_mb=4321")[1]
    assert output.count("mem_mb=4321,") == 1
    cluster = "--jobs", "2", "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh"
    assert "Group job g" in workflow.attempt("-nF", *cluster, "--groups", "solve_batch=g")[1]
    policy = next(workflow.results.glob("policies/*")).relative_to(workflow.folder)
    assert workflow.attempt("--delete-all-output")[0] == 0
    assert {path.suffix for path in workflow.results.rglob("*") if path.is_file()} == {".log"}
    assert workflow.run(None, policy) == {"solve": 1}


@pytest.mark.slow
def test_run_honours_a_directory_and_refuses_what_cannot_work(workflow, tmp_path):
    workflow.write(small_study(methods="love"))
    assert command("run", workflow.file, "policies", "--directory", tmp_path / "x").returncode == 0
    assert len(list(tmp_path.glob("x/results/policies/*"))) == 1
    for arguments, message in (
        (["--config", "seed=2", "solver.time_limit=30"], "write 'solver={time_limit: 30}'"),
        (["--config", "seed=2", "policies"], "put targets before --config"),
        (["results/policies/rc_0123456789ab.parquet"], "is not a result of this study"),
    ):
        result = command("run", workflow.file, *arguments)
        assert (result.returncode, "Traceback" in result.stderr) == (2, False)
        assert message in result.stderr.splitlines()[-1]
