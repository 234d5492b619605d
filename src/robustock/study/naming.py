"""Results are named by a readable slug and a hash of exactly what they depend on."""

import hashlib
import re
from typing import Any

from robustock.files.storage import to_json
from robustock.study.planning import fingerprint as code

NAME_PATTERN = r"[a-z0-9._-]*[0-9a-f]{12}"
_STAGES = {
    "solve": ["study.stages", "optimize.solve"],
    "tune": ["study.stages", "rivals.base_stock", "rivals.local", "rivals.love"],
    "simulate": ["study.stages"],
    "forecast": ["study.backtesting"],
    "backtest": ["study.backtesting"],
    "explain": ["study.explaining"],
    "report": ["study.aggregation", "study.publishing"],
}


def result_name(words: list[str], *dependencies: Any) -> str:
    slugs = [re.sub(r"[^a-z0-9.]+", "-", word.lower())[:24].strip(".-") for word in words]
    digest = hashlib.sha256(to_json([words, dependencies]).encode()).hexdigest()[:12]
    return "_".join([*filter(None, slugs), digest])


def fingerprint(stage: str) -> str:
    return code.fingerprint(*(f"robustock.{module}" for module in _STAGES[stage]))
