"""This module finds the key that is meant by one that a plan file does not have, or has in another
place.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from robustock.catalogue.schema import PlaceSpec, PlanSpec
from robustock.chain.hints import synonym
from robustock.errors import Invalid, KeyPath, close_key
from robustock.forecast.schema import HistoryFile
from robustock.ingest.tables.settings import (
    ComponentTable,
    ForecastTable,
    ItemMaster,
    LevelTable,
    OrderTable,
    OverrideTable,
    PromotionTable,
    ReceiptTable,
    StockTable,
    SupplierTable,
)
from robustock.ingest.tabular.words import words
from robustock.ingest.vocabulary import CODE, PLACE, says, says_only

_TOP, _OF_PLACES = PlanSpec.model_fields, PlaceSpec.model_fields
_TABLES = {
    "sales": HistoryFile.model_fields,
    "stock": StockTable.model_fields,
    "on_order": OrderTable.model_fields,
    "items": ItemMaster.model_fields,
    "promotions": PromotionTable.model_fields,
    "components": ComponentTable.model_fields,
    "receipts": ReceiptTable.model_fields,
    "suppliers": SupplierTable.model_fields,
    "overrides": OverrideTable.model_fields,
    "outside_forecast": ForecastTable.model_fields,
    "current_levels": LevelTable.model_fields,
}
# By key, meanings of the vocabulary: one of the first must be said, and the second may be.
_MEANINGS = {
    "on_order": ("on_order order coming purchase", "open stock"),
    "stock": ("stock inventory", "available opening balance"),
    "sales": ("sales sold", "quantity"),
    "items": ("item items", "regular"),
    "promotions": ("promotion offer discount", "calendar"),
    "closed": ("closed holiday", "days date calendar"),
    "places": ("place", ""),
    "nodes": ("warehouse", ""),
    "item_column": ("item barcode", f"{CODE} name"),
    "place": (PLACE, f"{CODE} name"),
    "quantity": ("quantity stock inventory sold sales ordered amount", "open order"),
    "arrives": ("arrival date", ""),
    "date": ("date day", "snapshot order sales"),
    "unit": ("uom", ""),
    "order_multiple": ("multiple pack_size", "order"),
    **{key: (key, "date quantity") for key in ("committed", "backordered", "received", "expiry")},
    **{key: (key, "date") for key in ("start", "end")},
    **{key: (key, "name") for key in ("supplier", "lead_time", "review_period", "min_order")},
}
# The vocabulary is for the headings of exports, and lacks these words of configuration files.
_OTHER_NAMES = {
    "file": "path filename source csv",
    "results": "output out folder",
    "sales": "history demand",
    "places": "defaults",
    "nodes": "node",
    "closed": "closure",
    "shortage": "lostsale backorder",
    "suppliers": "vendor",
    "overrides": "booked booking bookedorder",
    "outside_forecast": "externalforecast ownforecast",
    "current_levels": "minmax",
    "current_cover": "cover weekofcover",
}
_PADDING = {"file", "path", "table", "data", "master", "list", "level", "column", "col", "dir"}


def with_hint(error: Invalid, plan: Mapping[str, Any]) -> Invalid:
    """Say of an unknown key which one is meant, and where that belongs."""
    if not error.cause.startswith("unknown key"):
        return error
    hint = _hint(error.path[:-1], str(error.path[-1]), plan)
    return Invalid(f"unknown key '{error.path[-1]}'; {hint}", *error.path) if hint else error


def _hint(within: KeyPath, key: str, plan: Mapping[str, Any]) -> str | None:
    places, top = (_OF_PLACES, "under places"), (_TOP, "at the top level")
    match within:
        case () if key == "horizon":
            return "a plan has no last period, so leave it out"
        case () | ("places",) | ("nodes", _) if key in (
            "min_order_value",
            "max_load",
            "order_days",
        ):
            return "it is a column of the table that the key suppliers names"
        case ():
            own, others = _TOP, [places, (_TABLES["sales"], "under sales")]
        case ("places",) if isinstance(plan["places"].get(key), Mapping):
            return "the keys of a single place go under nodes"
        case ("places",) | ("nodes", _):
            own, others = _OF_PLACES, [top]
        case ("items",):
            own, others = _TABLES["items"], [(_OF_PLACES, "under columns, or under places"), top]
        case (str(table),) if table in _TABLES:
            own, others = _TABLES[table], [top, places]
        case _:
            return None
    if meant := _same_meaning(key, own):
        return f"did you mean '{meant}'?"
    # Looks count last, since min_stock is no slip for in_stock.
    for keys, where in others:
        if key in keys:
            return f"it belongs {where}"
    if meant := close_key(_bare(key), own):
        return f"did you mean '{meant}'?"
    key = key.rpartition(".")[2]
    for keys, where in others:
        if meant := _same_meaning(key, keys) or close_key(_bare(key), keys):
            return f"did you mean '{meant}', {where}?"
    return None


def _bare(key: str) -> str:
    """Leave out words such as the `file` of `stock_file`."""
    return " ".join([word for word in words(key) if word not in _PADDING] or words(key))


def _same_meaning(key: str, keys: Collection[str]) -> str | None:
    spellings = _bare(key), _bare(re.sub(r"(?<!s)s(?![a-z])", "", key))  # also in the singular
    if meant := synonym(key, keys):
        return meant
    whole = {text.replace(" ", "") for text in spellings}
    for known, names in _OTHER_NAMES.items():
        if known in keys and whole & set(names.split()):
            return known
    for known, (needed, allowed) in _MEANINGS.items():
        fits = (says(text, needed) and says_only(text, f"{needed} {allowed}") for text in spellings)
        if known in keys and any(fits):
            return known
    return None
