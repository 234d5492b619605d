"""This module builds short descriptions of a study's ranges and distributions, for legends."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robustock.chain.network import Chain
from robustock.files.text import figure
from robustock.simulation.distributions import Distribution

_MOST_WARNINGS = 20


def _typical(series: list[Any]) -> tuple[str, bool]:
    """Return the average over nodes and periods, and whether that hides differences."""
    values = np.concatenate(np.broadcast_arrays(*map(np.atleast_1d, series)))
    return figure(float(values.mean()), 3), bool(np.ptp(values))


def _phrase(template: str, *columns: list[Any]) -> str:
    parts = [_typical(column) for column in columns]
    varies = any(part[1] for part in parts)
    return template.format(*(part[0] for part in parts)) + (" (average)" if varies else "")


def describe_range(chain: Chain) -> str:
    demands = chain.demands.values()
    if not demands:
        return "no demand"
    return _phrase("demand {} to {}", [d.low for d in demands], [d.high for d in demands])


def describe_distribution(distribution: Distribution) -> str:
    laws = list(distribution["demand"].values())
    if not laws:
        return "no demand"
    correlation = laws[0].get("cross_correlation")
    return _describe_laws(laws) + (f", nodes correlated by {correlation:g}" if correlation else "")


def _describe_laws(laws: list[dict[str, Any]]) -> str:
    kind = laws[0]["kind"]
    if kind == "paths":
        return _phrase(f"{laws[0]['runs']:,} given paths, mean {{}}", [law["mean"] for law in laws])
    if kind == "discrete":
        return _phrase("discrete, mean {}", [np.dot(law["values"], law["weights"]) for law in laws])
    template, *keys = {
        "uniform": ("uniform, {} to {}", "low", "high"),
        "fixed": ("a fixed path, {}", "path"),
        "poisson": ("Poisson, mean {}", "mean"),
        "bootstrap": ("resampled, mean {}", "mean"),
    }.get(kind, (f"{kind}, mean {{}}, sd {{}}", "mean", "std"))
    return _phrase(template, *([law[key] for law in laws] for key in keys))


def in_instances(texts: Mapping[str, list[str]], count: int) -> list[str]:
    """Return each text with the instances that it is about, unless it is about all `count`."""
    lines = []
    for text, titles in texts.items():
        others = f" and {len(titles) - 1:,} more" if len(titles) > 1 else ""
        lines.append(text if len(titles) == count else f"{text} (in {titles[0]}{others})")
    if count > 1 and len(lines) > _MOST_WARNINGS:
        return [*lines[:_MOST_WARNINGS], f"and {len(lines) - _MOST_WARNINGS:,} more of this kind"]
    return lines
