"""Running the command and the workflow as a user would."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from importlib import import_module

import numpy as np
import polars as pl
import pytest
import yaml
from networks import ROOT

import robustock
from robustock.study.jobs import report
from robustock.study.planning.file import load_study

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
SHOP = {"lead_time": 1, "order_cost": 1, "holding_cost": 1, "backlog_cost": 4}
SHOP |= {"initial_stock": {"low": 8, "high": 10}, "demand": {"low": 4, "high": 10}}


def small_study(**keys):
    chain = {"horizon": 5, "nodes": {"shop": dict(SHOP)}}
    return {
        "chain": chain,
        "replications": 50,
        "methods": ["grc"],
        "alphas": [1],
        "refine": False,
    } | keys


def write_sales(folder, last):
    sold = [*np.random.default_rng(0).poisson(50, 23), last]
    rows = [f"{2023 + t // 12}-{t % 12 + 1:02d},{amount}" for t, amount in enumerate(sold)]
    (folder / "sales.csv").write_text("\n".join(["month,sold", *rows]))


def command(*arguments, cwd=None):
    words = [sys.executable, "-m", "robustock", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, cwd=cwd, check=False)


def example_holds(name):
    """That in the docstring of a public name."""
    text = getattr(robustock, name).__doc__
    test = doctest.DocTestParser().get_doctest(text, {"robustock": robustock}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    return tried > failed == 0


def compute(plan):
    """What Snakemake would do up to the summary, one task at a time and in this process."""
    for task in plan.tasks.values():
        if not plan.file(task).exists():
            getattr(import_module(f"robustock.study.jobs.{task.job}"), task.rule)(plan, [task])
    report.aggregate(plan)


def copy_of_the_package(folder):
    """To be edited. Python takes it with this variable."""
    shutil.copytree(ROOT / "src" / "robustock", folder / "robustock")
    (folder / "robustock" / "pipeline").symlink_to(ROOT)  # where a wheel has the workflow
    return folder / "robustock", {"PYTHONPATH": str(folder)}


class Workflow:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"
        self.file, self.snakefile = folder / "study.yaml", ROOT / "Snakefile"
        self.program, self.variables = ["-m", "snakemake"], {}
        folder.mkdir(exist_ok=True)

    def write(self, study):
        text = study if isinstance(study, str) else yaml.safe_dump(study, sort_keys=False)
        self.file.write_text(text, encoding="utf-8")

    def start(self, *arguments, cores=1):
        words = [sys.executable, *self.program, *arguments, "--snakefile", self.snakefile]
        words += ["--cores", str(cores), "--configfile", self.file]
        return subprocess.Popen(
            words,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            env=os.environ | {"XDG_CACHE_HOME": str(self.folder / "cache")} | self.variables,
        )

    def attempt(self, *arguments, cores=1):
        process = self.start(*arguments, cores=cores)
        output = process.communicate()[0]
        return process.returncode, output

    def run(self, study=None, *arguments, cores=1):
        """How many results each rule made, alone or in batches."""
        if study is not None:
            self.write(study)
        status, output = self.attempt(*arguments, "--printshellcmds", cores=cores)
        assert status == 0, output
        made = Counter()
        for rule, files in re.findall(r"rule (\w+):\n(?:    input: .*\n)?    output: (.*)", output):
            plain, is_batch, _ = rule.partition("_batch_")
            made[plain] += files.count(".parquet") if is_batch else 1
        return made

    def plan(self, study=None):
        """For running jobs in this process."""
        if study is not None:
            self.write(study)
        return load_study([self.file], {"results": str(self.results)})

    def summary(self):
        return pl.read_parquet(self.results / "summary.parquet")
