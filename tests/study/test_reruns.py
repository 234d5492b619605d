"""Each edit redoes what depends on it, and nothing else."""

import shutil

import pytest
import yaml
from running import Workflow, small_study

FINISH = {"aggregate": 1, "report": 1}
TO_SUMMARY = "results/summary.csv"


@pytest.fixture
def workflow(tmp_path):
    return Workflow(tmp_path / "my study")


def reordered(value):
    return (
        {k: reordered(v) for k, v in reversed(value.items())} if isinstance(value, dict) else value
    )


def test_only_what_an_edit_touches_is_redone(workflow):
    study = small_study(normal_ranges={"own": {}}, distributions={"u": {}, "n": {"kind": "normal"}})
    study["chain"]["nodes"]["depot"] = {"holding_cost": 1}
    assert workflow.run(study) == {"solve": 1, "utopian": 2, "simulate": 2, **FINISH}
    first = workflow.summary()
    # Nothing of the default study leaks in.
    assert first.select("normal_range", "alpha", "distribution").rows() == [
        ("own", "1", "n"),
        ("own", "1", "u"),
    ]

    assert workflow.run() == {}
    assert workflow.run("# a comment\n" + yaml.safe_dump(reordered(study), sort_keys=False)) == {}

    study["alphas"] = [2, 1]
    assert workflow.run(study, cores=2) == {"solve": 1, "simulate": 2, **FINISH}
    assert workflow.summary().filter(alpha="1").equals(first)

    study["normal_ranges"]["half"] = {"scale": 0.5}
    assert workflow.run(study, "--dry-run") == {"solve": 2, "simulate": 4, **FINISH}
    del study["normal_ranges"]["half"]
    assert workflow.run(study) == {}

    study["distributions"]["n"]["demand"] = {"std": 3}
    assert workflow.run(study, "--dry-run") == {"utopian": 1, "simulate": 2, **FINISH}
    for edit in ({"seed": 2}, {"replications": 60}):
        assert workflow.run(study | edit, "--dry-run") == {"utopian": 2, "simulate": 4, **FINISH}


def test_a_changed_cost_leaves_nothing_stale(workflow):
    study = small_study(distributions={"u": {}, "gone": {"kind": "poisson"}})
    workflow.run(study)
    before = workflow.summary().filter(distribution="u")
    study["chain"]["nodes"]["shop"]["holding_cost"] = 2
    del study["distributions"]["gone"]
    assert workflow.run(study) == {"solve": 1, "utopian": 1, "simulate": 1, **FINISH}
    after = workflow.summary()
    assert after["guaranteed_cost"].item() > before["guaranteed_cost"].item()
    assert [file.stem for file in (workflow.results / "policies").iterdir()] == [
        after["policy_id"].item()
    ]
    assert (workflow.results / "superseded" / f"{before['policy_id'].item()}.parquet").exists()
    assert not any("Poisson" in file.read_text() for file in (workflow.results / "plots").iterdir())
    assert not (workflow.results / "plots" / "stock-paths-2.svg").exists()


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
