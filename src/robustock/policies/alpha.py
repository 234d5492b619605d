"""Alpha says how fast a family of constraints may be violated outside the normal range (eq. 26)."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np

from robustock.arrays import Array
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid, at, unknown
from robustock.files.schema import SeriesValue, amount, capacity, checked, expand, series
from robustock.files.storage import to_json

FAMILIES = (
    "total_cost",
    "holding",
    "backlog",
    "min_stock",
    "max_stock",
    "max_order",
    "max_total_order",
    "order_nonneg",
    "cost_nonneg",
)
COST_FAMILIES = frozenset({"total_cost", "holding", "backlog", "cost_nonneg"})
PAPER_FAMILIES = ("order_nonneg", "cost_nonneg")

Alpha = float | dict[str, float | dict[str, SeriesValue]]


def parse_alpha(value: Any) -> Alpha:
    if not isinstance(value, Mapping):
        return _bound(value)
    if set(value) == {"guarantee"}:
        with at("guarantee"):
            return {"guarantee": amount(value["guarantee"])}
    alpha: dict[str, float | dict[str, SeriesValue]] = {}
    for family, bound in value.items():
        with at(family):
            if family not in FAMILIES:
                raise Invalid(unknown("constraint family", family, FAMILIES))
            alpha[family] = _split_bound(bound) if isinstance(bound, Mapping) else _bound(bound)
    return alpha


def _bound(value: Any) -> float:
    if value is None:
        raise Invalid("expected a number, not an empty value")
    return capacity(value)


def _split_bound(bound: Mapping[str, Any]) -> dict[str, SeriesValue]:
    readers = {"stock": _bound, "demand": partial(series, item=capacity)}
    parts: dict[str, SeriesValue] = {}
    for key, value in bound.items():
        with at(key):
            if key not in readers:
                raise Invalid(unknown("key", key, readers))
            parts[key] = readers[key](value)  # type: ignore[operator]
    return parts


AlphaField = Annotated[Alpha, checked(parse_alpha, Alpha)]


def asked_guarantee(alpha: Alpha | None) -> float | None:
    """An alpha can be asked for by the guarantee that it gives."""
    guarantee = alpha.get("guarantee") if isinstance(alpha, dict) else None
    return guarantee if isinstance(guarantee, float) else None


def alpha_label(alpha: Alpha | None) -> str | None:
    if (guarantee := asked_guarantee(alpha)) is not None:
        return f"for {guarantee:.10g}"
    if isinstance(alpha, dict):
        return to_json(alpha).replace('"', "").replace(":", ": ").replace(",", ", ")
    return None if alpha is None else f"{alpha:.10g}"


def alpha_bounds(alpha: Alpha | None, uncertainty: Uncertainty) -> dict[str, Array]:
    """Return for each bounded family the bound for each uncertain value."""
    if alpha is None:
        return {}
    families = alpha if isinstance(alpha, dict) else dict.fromkeys(PAPER_FAMILIES, alpha)
    bounds = {}
    for family in FAMILIES:
        given = families.get(family, math.inf)
        parts = given if isinstance(given, dict) else {"stock": given, "demand": given}
        horizon = uncertainty.chain.horizon
        demand = expand(parts.get("demand", math.inf), horizon, family, "demand")
        stock = expand(parts.get("stock", math.inf), 1)
        bound = np.where(uncertainty.is_demand, demand[uncertainty.period], stock)
        if np.isfinite(bound).any():
            bounds[family] = bound
    return bounds


def alpha_for_periods(alpha: Alpha | None, horizon: int, periods: slice) -> Alpha | None:
    """Return the same alpha for a part of the horizon."""
    if not isinstance(alpha, dict):
        return alpha
    return {
        family: bound | {"demand": expand(bound["demand"], horizon)[periods].tolist()}
        if isinstance(bound, dict) and "demand" in bound
        else bound
        for family, bound in alpha.items()
    }
