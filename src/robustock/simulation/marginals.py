"""This module gives the distribution of one node's demand in a single period."""

from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.draws import squared_variation

# scipy takes no spread of 0, so a certain demand gets this one.
_TINY = 1e-12
_LISTED = ("discrete", "bootstrap")  # the kinds that draw from a list


def quantiles(law: dict[str, Any], shares: Array) -> Array:
    """Return the demands that so large a share of the draws stay under. Periods are last."""
    if law["kind"] in _LISTED:
        values, reached = _steps(law)
        return values[np.searchsorted(reached[1:-1], shares)]
    family, parameters = _family(law)
    return family.ppf(shares, *parameters)


def share_up_to(law: dict[str, Any], demands: Array) -> Array:
    """Return the share of the draws at or below each demand. The law is that of one period."""
    if law["kind"] in _LISTED:
        values, reached = _steps(law)
        return reached[np.searchsorted(values, demands, side="right")]
    family, parameters = _family(law)
    return family.cdf(demands, *parameters)


def in_period(law: dict[str, Any], period: int) -> dict[str, Any]:
    """Return the law with this period's value in place of each series."""
    series = [key for key in ("low", "high", "mean", "std", "path") if np.ndim(law.get(key, 0))]
    return law | {key: law[key][period] for key in series}


def _steps(law: dict[str, Any]) -> tuple[Array, Array]:
    """Return the values in order, and from 0 the share of the draws that each one reaches."""
    if law["kind"] == "bootstrap":
        values = law["mean"] + law["std"] * np.sort(law["errors"])
        return values, np.linspace(0, 1, values.size + 1)
    order = np.argsort(law["values"])
    return np.array(law["values"])[order], np.append(0, np.array(law["weights"])[order].cumsum())


def _family(law: dict[str, Any]) -> tuple[Any, tuple[Any, ...]]:
    """Return scipy's distribution and its parameters, as `sampling.py` draws from them."""
    from scipy import stats

    kind = law["kind"]
    if kind in ("uniform", "fixed"):
        low, high = (np.array(law.get(key, law.get("path"))) for key in ("low", "high"))
        return stats.uniform, (low, high - low + _TINY)
    mean = np.maximum(law["mean"], _TINY)
    if kind == "poisson":
        return stats.poisson, (mean,)
    variation = np.maximum(squared_variation(mean, np.array(law["std"])), _TINY)
    if kind == "gamma":
        return stats.gamma, (1 / variation, 0, mean * variation)
    if kind == "negative_binomial":
        success = 1 / np.maximum(variation * mean, 1 + 1e-6)
        return stats.nbinom, (mean * success / (1 - success), success)
    if kind == "lognormal":
        return stats.lognorm, (np.sqrt(np.log1p(variation)), 0, mean / np.sqrt(1 + variation))
    return stats.norm, (mean, np.maximum(law["std"], _TINY))
