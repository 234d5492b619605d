"""This decides when the kept settings still hold, and which hold where there is no backtest."""

from collections.abc import Sequence
from typing import Any

from robustock.backtest.choice import Choice
from robustock.catalogue.reading import Exports
from robustock.catalogue.schema import RARE_KEYS, PlanSpec
from robustock.catalogue.settings import BASE_STOCK, GUARDED, Kept, Settings, split_caution
from robustock.chain.item import Item
from robustock.files.storage import digest
from robustock.files.text import figure
from robustock.policies.projected.batch import Setting

_CHANGED = 0.2  # the share of items whose terms may change before the settings are chosen anew


def set_up(spec: PlanSpec, exports: Exports) -> str:
    """Hash the keys that call for other settings. Users keep this hash, so it must not change."""
    network = spec.model_dump(
        include={"shortage", "places", "nodes", "method", "caution", "upstream"}
    )
    for node in (network["places"], *network["nodes"].values()):
        for key in ("order_cost", "load", *(key for key in RARE_KEYS if not node[key])):
            del node[key]
    tables = "promotions", "components", "receipts", "current_levels"
    network |= {key: True for key in tables if getattr(spec, key)}
    if spec.sales.keep_one_offs:
        network["keep_one_offs"] = spec.sales.keep_one_offs
    network |= _given(spec, "safety", "forecast", "safety_factor", "current_cover")
    forecasting = spec.sales.season, spec.sales.pool, spec.sales.late_start
    kinds = sorted({own.item.has_target for own in exports.items})
    return digest([network, exports.history.period, forecasting, kinds])


def item_terms(items: Sequence[Item]) -> dict[str, str]:
    """Hash each item's terms in the same way. Prices move from week to week, and do not count."""
    alike = {"name": "", "series": None, "order_cost": 0}

    def written(item: Item, node: str) -> str:
        lot = {"order_multiple": 0.0} if node in item.rounded else {}
        return digest(item.nodes[node] | alike | lot)

    return {
        item.name: digest([item.group, sorted({written(item, node) for node in item.nodes})])
        for item in items
    }


def still_hold(last: Kept, today: Kept) -> bool:
    if not last.name or last.set_up != today.set_up or _lacks_curve(last.settings):
        return False
    changed = {name for name, own in today.terms.items() if last.terms.get(name) != own}
    # One item's limit may be all that kept the target out of reach.
    if changed & last.terms.keys() and any(each.misses_target for each in last.settings.choices):
        return False
    return len(changed) <= max(_CHANGED * len(today.terms), len(today.terms) > 1)


def rescaled(kept: Settings) -> list[str]:
    """Say why settings of an earlier format are replaced."""
    message = (
        "the kept settings for fill-rate targets were shortage cost multipliers, and targets now "
        "go by a safety factor, so the settings are chosen anew"
    )
    return [message] if _lacks_curve(kept) else []


def untuned(spec: PlanSpec, items: Sequence[Item]) -> Settings:
    """Take what the plan file fixes, and the defaults for the rest."""
    how = ["The history is too short for a backtest, so the settings are the defaults."]
    if spec.fixes_settings:
        how = ["The plan file fixes the settings."]
    choices = []
    for has_target in sorted({item.has_target for item in items}):
        given = _given(spec, "caution", "safety_factor", "upstream", "safety", "forecast")
        if spec.caution and spec.safety_factor is None:
            given |= split_caution(spec.caution, has_target)
            if given["safety_factor"]:
                how.append(
                    f"For a target, its caution of {figure(spec.caution)} counts as a shortage "
                    "cost multiplier of 2 and a safety factor of "
                    f"{figure(given['safety_factor'])}."
                )
        choices.append(Choice.of(has_target, None, Setting(**given)))
    return Settings(choices, GUARDED if spec.method == GUARDED else BASE_STOCK, how)


def _lacks_curve(kept: Settings) -> bool:
    return any(each.target and not each.curve for each in kept.choices)


def _given(spec: PlanSpec, *keys: str) -> dict[str, Any]:
    values = spec.model_dump(include=set(keys))
    return {key: value for key, value in values.items() if value not in (None, "auto")}
