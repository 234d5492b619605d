"""Results are named by a readable slug and a hash of exactly what they depend on."""

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from robustock.files.storage import to_json

NAME_PATTERN = r"[a-z0-9._-]*[0-9a-f]{12}"
_PACKAGE = Path(__file__).parents[1]

# Snakemake does not follow imports, so each stage's code and libraries enter its names.
_SOLVE = ("chain", "policies", "optimize")
_STAGES = {
    "solve": (_SOLVE, ("highspy", "cvxpy", "clarabel")),
    "tune": ((*_SOLVE, "simulation", "rivals"), ("highspy", "cvxpy", "clarabel", "numpy", "scipy")),
    "simulate": ((*_SOLVE, "simulation", "study/stages.py"), ("numpy",)),
    "forecast": (("history/forecast.py", "history/sources.py", "chain"), ("statsmodels",)),
    "backtest": (("history/backtest.py", "operate", "study/backtesting.py", "study/ranges.py"), ()),
    "explain": (("explain.py", "simulation", "study/explaining.py"), ()),
    "report": (("study", "report"), ("polars", "altair")),
}


def result_name(words: list[str], *dependencies: Any) -> str:
    slugs = [re.sub(r"[^a-z0-9.]+", "-", word.lower())[:24].strip(".-") for word in words]
    digest = hashlib.sha256(to_json([words, dependencies]).encode()).hexdigest()[:12]
    return "_".join([*filter(None, slugs), digest])


@cache
def fingerprint(stage: str) -> str:
    parts, libraries = _STAGES[stage]
    digest = hashlib.sha256(" ".join(map(version, libraries)).encode())
    for part in parts:
        for file in sorted([*_PACKAGE.glob(part), *_PACKAGE.glob(f"{part}/**/*")]):
            if file.suffix in (".py", ".jinja"):
                digest.update(file.read_bytes())
    return digest.hexdigest()
