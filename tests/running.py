"""Running the command and the workflow as a user would."""

import os
import re
import subprocess
import sys
from collections import Counter

import polars as pl
import yaml
from networks import ROOT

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


def command(*arguments, cwd=None):
    words = [sys.executable, "-m", "robustock", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, cwd=cwd, check=False)


class Workflow:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"
        self.file = folder / "study.yaml"
        folder.mkdir(exist_ok=True)

    def write(self, study):
        text = study if isinstance(study, str) else yaml.safe_dump(study, sort_keys=False)
        self.file.write_text(text, encoding="utf-8")

    def start(self, *arguments, cores=1):
        words = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]
        words += ["--cores", str(cores), "--configfile", self.file]
        return subprocess.Popen(
            words,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            env=os.environ | {"XDG_CACHE_HOME": str(self.folder / "cache")},
        )

    def attempt(self, *arguments, cores=1):
        process = self.start(*arguments, cores=cores)
        output = process.communicate()[0]
        return process.returncode, output

    def run(self, study=None, *arguments, cores=1):
        """How many jobs of each rule ran."""
        if study is not None:
            self.write(study)
        status, output = self.attempt(*arguments, cores=cores)
        assert status == 0, output
        rules = re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)
        return Counter(rule for rule in rules if rule not in ("all", "start"))

    def summary(self):
        return pl.read_parquet(self.results / "summary.parquet")
