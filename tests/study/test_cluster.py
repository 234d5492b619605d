import os
import subprocess
from types import SimpleNamespace

from networks import REFERENCE, ROOT
from running import Workflow, small_study

from robustock.study.planning.effort import Needs
from robustock.study.planning.file import load_study
from robustock.study.workflow.batches import Batches


def test_memory_and_time_grow_with_size_and_with_each_retry(tmp_path):
    asked = []
    for name in ("test-case", "seasonal-3x365"):
        Workflow(tmp_path).write(
            {"chain": str(REFERENCE / "chains" / f"{name}.yaml"), "methods": "aarc"}
        )
        needs = Needs(load_study([tmp_path / "study.yaml"])).solving()
        asked += [
            [need(SimpleNamespace(), attempt) for need in needs.values()] for attempt in (1, 2)
        ]
    small, retried, large, _ = asked
    assert all(one < two and one < big for one, two, big in zip(small, retried, large, strict=True))


def test_one_more_range_of_one_variant_changes_one_batch():
    sweep = [ROOT / "config" / "sweep.yaml"]
    ranges = {f"r{step}": {"scale": step / 100} for step in range(100)}
    before, after = (
        Batches(load_study(sweep, {"methods": "aarc", "normal_ranges": ranges | more})).solving
        for more in ({}, {"new": {}})
    )
    assert len(before) > 1
    assert len(after.keys() - before.keys()) == 1


def test_the_slurm_script_leaves_an_existing_configuration_alone(tmp_path):
    words = [ROOT / "scripts" / "with-slurm", "touch", tmp_path / "ran"]
    environment = os.environ | {"SLURM_CONF": str(tmp_path / "slurm.conf")}
    result = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
    assert (result.returncode, "refusing" in result.stderr) == (1, True)
    assert not (tmp_path / "ran").exists()


def test_only_the_last_attempt_stores_a_killed_solve_as_failed(tmp_path):
    workflow = Workflow(tmp_path)
    workflow.write(small_study())
    for retries, last in (("0", 1), ("2", 0)):
        assert f"last_attempt={last}" in workflow.attempt("policies", "-n", "--retries", retries)[1]
