"""Users' own rules and modules beside the study behave as in any workflow."""

import re
import shutil
import subprocess
import sys

import pytest
import yaml
from networks import ROOT
from running import Workflow, small_study

from robustock.errors import InputError
from robustock.workflow import conda

INCLUDED = f"include: {str(ROOT / 'Snakefile')!r}\n"
QUICK = small_study(methods=["rc", "aarc"])
del QUICK["alphas"]


def with_snakefile(folder, text):
    workflow = Workflow(folder)
    workflow.snakefile = folder / "Snakefile"
    workflow.snakefile.write_text(text)
    workflow.write(QUICK)
    return workflow


def module(name, config, prefix=None):
    lines = [f"snakefile: {str(ROOT / 'workflow' / 'Snakefile')!r}", f"config: {config}"]
    lines += [f"prefix: {prefix!r}"] if prefix else []
    body = "".join(f"    {line}\n" for line in lines)
    return f"module {name}:\n{body}\nuse rule * from {name} as {name}_*\n\n"


@pytest.mark.slow
def test_an_own_rule_without_a_log_fails_as_usual_and_its_half_output_is_made_again(tmp_path):
    rule = """
rule mine:
    input: "results/summary.csv"
    output: "mine.txt"
    shell: "echo half > {output}; test -e mended; cp {input} {output}"
"""
    workflow = with_snakefile(tmp_path, INCLUDED + rule)
    status, output = workflow.attempt("mine")
    assert (status, "Error in rule mine" in output, "Traceback" in output) == (1, True, False)
    assert not (tmp_path / "mine.txt").exists()
    (tmp_path / "mended").touch()
    assert workflow.run(None, "mine") == {"mine": 1}
    assert (tmp_path / "mine.txt").read_text() == (workflow.results / "summary.csv").read_text()


@pytest.mark.slow
def test_an_edit_of_an_own_rule_runs_it_again_and_nothing_of_the_study(tmp_path):
    rule = """
rule mine:
    input: "results/summary.csv"
    output: "mine.txt"
    params: lines=config["lines"]
    shell: "head -n {params.lines} {input} > {output}"
"""
    (tmp_path / "mine.yaml").write_text("lines: 1")
    workflow = with_snakefile(tmp_path, 'configfile: "mine.yaml"\n' + INCLUDED + rule)
    assert workflow.run(None, "mine")["solve"] == 2
    assert workflow.run(None, "mine") == {}
    (tmp_path / "mine.yaml").write_text("lines: 2")
    assert workflow.run(None, "mine") == {"mine": 1}
    assert len((tmp_path / "mine.txt").read_text().splitlines()) == 2


@pytest.mark.slow
def test_modules_run_the_config_that_they_are_given(tmp_path):
    other = QUICK | {"methods": ["love"]}
    text = module("first", 'config["study"]') + module("second", repr(other), prefix="other")
    workflow = with_snakefile(tmp_path, text)
    workflow.write({"study": QUICK, "mine": 1})
    targets = "results/summary.csv", "other/results/summary.csv"
    workflow.run(None, *targets)
    assert workflow.summary()["method"].to_list() == ["rc", "aarc"]
    assert Workflow(tmp_path / "other").summary()["method"].to_list() == ["love"]
    assert workflow.run(None, *targets) == {}


@pytest.mark.slow
def test_the_manuals_module_finds_its_chain_beside_its_config(tmp_path):
    """This is also the layout that snakedeploy writes."""
    example = re.search("```snakemake\n(.*?)```", (ROOT / "docs/study.md").read_text(), re.DOTALL)
    for name, text in {
        "workflow/Snakefile": example[1].replace('"robustock/', f'"{ROOT}/'),
        "config/config.yaml": yaml.safe_dump(QUICK | {"chain": "chains/shop.yaml"}),
        "config/chains/shop.yaml": yaml.safe_dump(QUICK["chain"]),
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for targets, made in (([], "results/report.html"), (["first_rows"], "first-rows.csv")):
        words = [sys.executable, "-m", "snakemake", *targets, "--cores", "1"]
        subprocess.run(words, cwd=tmp_path, check=True)
        assert (tmp_path / made).exists()
    assert Workflow(tmp_path).summary()["method"].to_list() == ["rc", "aarc"]


@pytest.mark.slow
def test_the_module_loads_from_a_git_repository(tmp_path):
    """Snakemake resolves includes in another way there, as it does on GitHub."""
    for name in ("rules", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "source" / name)
    git = ["git", "-C", tmp_path / "source", "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for words in (["init"], ["add", "."], ["commit", "-m", "Add the workflow"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    source = f"gitfile({str(tmp_path / 'source')!r}, path='workflow/Snakefile', ref='HEAD')"
    text = f"module study:\n    snakefile: {source}\n    config: config\n\nuse rule * from study\n"
    made = with_snakefile(tmp_path, text).run(None, "--dry-run")
    assert (made["solve"], made["report"]) == (2, 1)


@pytest.mark.slow
def test_a_folder_named_like_a_number_and_no_profile_are_taken_as_typed(tmp_path):
    workflow = Workflow(tmp_path)
    workflow.write(QUICK)
    words = ["policies", "--config", "results=2026_52", "seed=2", "--workflow-profile", "none"]
    words = [sys.executable, "-m", "robustock", "run", workflow.file, *words]
    subprocess.run(words, check=True)
    assert len(list(tmp_path.glob("2026_52/policies/*"))) == 2


def test_the_conda_environment_is_renewed_when_a_pinned_version_changes(tmp_path, monkeypatch):
    (tmp_path / "envs").mkdir()
    for name in ("pyproject.toml", "envs/environment.yaml", "envs/requirements.txt"):
        (tmp_path / name).write_text((ROOT / name).read_text())
    monkeypatch.setattr(conda, "snakefile", lambda: tmp_path / "Snakefile")
    monkeypatch.chdir(tmp_path)
    before = conda.write_environment().read_text()
    assert yaml.safe_load(before)["channels"] == ["conda-forge"]
    assert f"--editable {tmp_path.as_uri()}" in before
    assert conda.write_environment().read_text() == before
    (tmp_path / "envs" / "requirements.txt").write_text("numpy==2.0.0\n")
    assert conda.write_environment().read_text() != before
    (tmp_path / "pyproject.toml").unlink()  # as in a wheel
    with pytest.raises(InputError, match="installs robustock from its checkout"):
        conda.write_environment()


def test_only_one_file_reaches_into_snakemake():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("rules/*"), *ROOT.glob("*.smk")]
    files.append(ROOT / "Snakefile")
    reaching = re.compile(r"\bworkflow\.(?:\w+_settings|dag|persistence|rules|modifier|_\w+)\b")
    private = re.compile(r"(?:from|import) snakemake\.(?!io import local|settings\.enums)")
    found = {f.name for f in files for each in (reaching, private) if each.search(f.read_text())}
    assert found == {"internals.py"}
