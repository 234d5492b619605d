import os
import subprocess
import sys

import polars as pl
import pytest
from networks import REFERENCE, ROOT
from running import Workflow, small_study
from snakemake.profiles import ProfileConfigFileParser

from robustock.study.planning.file import load_study
from robustock.workflow.batches import pack, pending
from robustock.workflow.resources import resources


def test_memory_and_time_grow_with_size_and_with_each_retry(tmp_path):
    asked = []
    for name in ("test-case", "seasonal-3x365"):
        study = {"chain": str(REFERENCE / "chains" / f"{name}.yaml"), "methods": "aarc"}
        needs = resources(lambda variant, _: variant.effort)
        (variant,) = Workflow(tmp_path).plan(study).variants
        asked += [
            [need(variant, attempt, "solve") for need in needs.values()] for attempt in (1, 2)
        ]
    small, retried, large, _ = asked
    assert all(one < two and one < big for one, two, big in zip(small, retried, large, strict=True))


def test_only_what_is_missing_is_packed(tmp_path):
    plan = load_study([ROOT / "config" / "sweep.yaml"], {"results": str(tmp_path)})
    batches = pack(pending(plan), 2, None).values()
    assert sorted((rule, name) for rule, names in batches for name in names) == sorted(plan.tasks)
    assert len(batches) < 30
    assert [rule for rule, _ in batches].count("solve") % 2 == 0  # so that no core idles
    for task in plan.tasks.values():
        plan.file(task).parent.mkdir(parents=True, exist_ok=True)
        plan.file(task).touch()
    plan.file(gone := plan.variants[7]).unlink()
    assert pending(plan) == [
        gone,
        *(each for each in plan.pairings.values() if each.variant is gone),
        plan.instances[0].stresses[7],
    ]


@pytest.mark.slow
def test_jobs_that_inherit_no_environment_run_the_right_study(tmp_path):
    submit = tmp_path / "submit"
    submit.write_text('#!/bin/sh\nenv -i PATH="$PATH" HOME="$HOME" sh "$1" >&2\necho 1\n')
    submit.chmod(0o755)
    workflow = Workflow(tmp_path)
    workflow.write(small_study(alphas=[1, 2], batch_size=2, results="my results"))
    # Snakemake does not quote the interpreter's path in a cluster job.
    (tmp_path / "venv").symlink_to(sys.prefix)
    words = [tmp_path / "venv/bin/python", "-m", "robustock", "run", workflow.file]
    words += ["my results/summary.csv", "--jobs", "2", "--executor", "cluster-generic"]
    words += ["--cluster-generic-submit-cmd", submit, "--seconds-between-status-checks", "1"]
    result = subprocess.run(words, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert pl.read_parquet(tmp_path / "my results/summary.parquet")["alpha"].to_list() == ["1", "2"]


@pytest.mark.parametrize(("status", "expected"), [(0, "sacct"), (1, "squeue")])
def test_the_slurm_profile_takes_sacct_where_it_works(tmp_path, monkeypatch, status, expected):
    (tmp_path / "sacct").write_text(f"#!/bin/sh\nexit {status}\n")
    (tmp_path / "sacct").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    with (ROOT / "workflow/profiles/slurm/config.yaml").open() as file:
        assert ProfileConfigFileParser().parse(file)["slurm-status-command"] == expected


def test_the_slurm_script_leaves_an_existing_configuration_alone(tmp_path):
    words = [ROOT / "scripts" / "with-slurm", "touch", tmp_path / "ran"]
    environment = os.environ | {"SLURM_CONF": str(tmp_path / "slurm.conf")}
    result = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
    assert (result.returncode, "refusing" in result.stderr) == (1, True)
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_only_the_last_attempt_stores_a_killed_solve_as_failed(tmp_path):
    workflow = Workflow(tmp_path)
    workflow.write(small_study())
    for retries, last in (("0", 1), ("2", 0)):
        assert f"last_attempt={last}" in workflow.attempt("policies", "-n", "--retries", retries)[1]
