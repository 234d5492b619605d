"""An edit to the code renames the results that depend on it, and no others."""

import json
import subprocess
import sys

import pytest
from running import Workflow, copy_of_the_package, small_study

from robustock.workflow import fingerprint

STUDY = small_study(methods=["aarc", "love", "base_stock"])
ALL = {"aarc", "love", "base_stock"}
STATEMENT = "\nEDITED = True\n"


@pytest.fixture
def renamed(tmp_path, monkeypatch):
    """Edits a copy of the package, and says which results get another name."""
    package, _ = copy_of_the_package(tmp_path)
    monkeypatch.setattr(fingerprint, "_SOURCE", tmp_path)

    def names():
        fingerprint.fingerprint.cache_clear()
        fingerprint._read.cache_clear()
        plan = Workflow(tmp_path).plan(STUDY)
        others = {"simulations": plan.instances[0].scenarios[0].name, "report": plan.name}
        return {variant.method: variant.name for variant in plan.variants} | others

    def renamed(file, addition):
        before = names()
        with (package / file).open("a") as source:
            source.write(addition)
        return {key for key, name in names().items() if name != before[key]}

    yield renamed
    fingerprint.fingerprint.cache_clear()
    fingerprint._read.cache_clear()


@pytest.mark.parametrize(
    ("file", "addition", "expected"),
    [
        ("chain/network.py", '\n# A comment.\n"""And a docstring."""\n', set()),
        ("policies/love.py", STATEMENT, {"love", "report"}),
        ("optimize/counterpart.py", STATEMENT, {"aarc", "report"}),
        ("methods/registry.py", STATEMENT, {*ALL, "simulations", "report"}),
        ("simulation/metrics.py", STATEMENT, {"simulations", "report"}),
        ("backtest/scores.py", STATEMENT, {"report"}),
        ("report/page.html.jinja", "<!-- -->", {"report"}),
    ],
)
def test_what_an_edit_renames(renamed, file, addition, expected):
    assert renamed(file, addition) == expected


@pytest.mark.slow
def test_code_that_moves_to_a_new_file_stays_covered(renamed):
    renamed("policies/moved.py", STATEMENT)
    renamed("policies/love.py", "\ndef later():\n    from . import moved\n")
    assert renamed("policies/moved.py", STATEMENT) == {"love", "report"}


def test_a_fingerprint_covers_every_module_that_python_loads():
    """Python's own import system is the independent truth."""
    modules = ["robustock.study.jobs.solve", "robustock.methods.base_stock"]
    code = f"import sys, json, {', '.join(modules)}; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    ours = {name for name in loaded if name.startswith("robustock")}
    assert len(ours) > 30
    assert ours | {"numpy", "scipy"} <= fingerprint.imported(*modules)
