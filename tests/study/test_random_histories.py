"""Whatever was edited, deleted or interrupted before, a run ends with a clean run's summary."""

import os
import random
import shutil
import signal
import time
from contextlib import suppress

import pytest
from running import SHOP, Workflow, compute, small_study

# Longer: ROBUSTOCK_TEST_SEEDS=20 make test-slow
SEEDS = range(int(os.environ.get("ROBUSTOCK_TEST_SEEDS", 1)))
SHAPES = {"single": {"batch_size": 1}, "batched": {"batch_size": 3}, "large": {}}
# A large study gives Snakemake fewer files. This makes every study count as one.
AS_LARGE = "import robustock.workflow.run as r, snakemake.cli as c; r._MANY_RESULTS = 0; c.main()"
EDITS = {
    "alphas": [[1], [2], [1, 2], [1, 2, 3]],
    "methods": [["grc"], ["grc", "love"], ["rc", "grc"]],
    "seed": [1, 2],
    "distributions": [{"u": {}}, {"u": {"kind": "normal"}}, {"u": {}, "p": {"kind": "poisson"}}],
    "chain": [{"horizon": 5, "nodes": {"shop": SHOP | {"holding_cost": h}}} for h in (1, 2)],
}
PARTIAL_RUNS = [
    ["policies"],
    ["--until", "simulate_batch"],
    ["--omit-from", "aggregate", "--rerun-triggers", "mtime"],
    ["--touch"],
    ["--dry-run"],
]


def edit(workflow, study, rng):
    key = rng.choice(list(EDITS))
    study[key] = rng.choice([value for value in EDITS[key] if value != study.get(key)])
    workflow.write(study)


def delete(workflow, study, rng):
    pattern = rng.choice(
        ["results/policies/*", "results/work/*", "results/**/*.parquet", "results/*", ".snakemake"]
    )
    if found := sorted(workflow.folder.glob(pattern)):
        path = rng.choice(found)
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def interrupt(workflow, study, rng):
    """Once the run has stored a few files, so that the moment does not depend on the machine."""

    def stored():
        with suppress(FileNotFoundError):
            return set(workflow.results.rglob("*.parquet"))
        return before

    edit(workflow, study, rng)
    before = set(workflow.results.rglob("*.parquet"))
    count, how = rng.randint(1, 3), rng.choice([signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
    process = workflow.start("results/summary.csv")
    while process.poll() is None and len(stored() - before) < count:
        time.sleep(0.005)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, how)
    process.communicate()
    assert workflow.attempt("--unlock")[0] == 0


def run_a_part(workflow, study, rng):
    workflow.run(None, *rng.choice(PARTIAL_RUNS))


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", SEEDS)
def test_any_history_ends_with_the_summary_of_a_clean_run(tmp_path, seed, shape):
    rng, workflow = random.Random(f"{shape} {seed}"), Workflow(tmp_path / "used")
    if shape == "large":
        workflow.program = ["-c", AS_LARGE]
    study = small_study(alphas=[1, 2], **SHAPES[shape])
    workflow.run(study, "results/summary.csv")
    for round_ in range(3):
        actions = [delete, *rng.sample([edit, delete, interrupt, run_a_part], 3)]
        rng.shuffle(actions)
        for action in actions:
            action(workflow, study, rng)
        workflow.run(None, "results/summary.csv")
        compute(clean := Workflow(tmp_path / f"clean {round_}").plan(study))
        for name in ("summary.csv", "tables/nodes.csv"):
            assert (workflow.results / name).read_text() == clean.path(name).read_text()
        assert {file.stem for file in workflow.results.glob("policies/*")} == {
            variant.name for variant in clean.variants
        }
    assert workflow.run(None, "results/summary.csv") == {}
