"""This module explains what people write in a chain file under a wrong or unknown key."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from pydantic import model_validator

from robustock.errors import Invalid
from robustock.files.schema import Strict

_VARYING_LEAD_TIME = (
    "write a lead time that varies as lead_time: {values: [1, 2, 4], weights: [0.5, 0.3, 0.2]}"
)
_RANGE = re.compile(r"\d\s*(-|\u2013|\.\.|to|±|\+/?-)\s*\d|\w\(")
# Each pattern is for a whole key, in lower case and with only its letters.
_VARYING = r"(min|max).*leadtime|leadtime(min|max|low|high|range|s[td]|sigma|dev|var|dist).*"
_SYNONYMS = {
    "fixed_cost": r"(fixed|setup|ordering|reorder).*(costs?|fee)|setup|costperorder|orderfee",
    "waste_cost": r"(waste|disposal|spoilage|outdat|expir|perish|scrap).*costs?",
    "shelf_life": r".*(shelflife|expir|perish|spoil).*|lifetime",
    "components": r"bom|billofmaterials?|parts|ingredients|recipe",
    "salvage_value": r"salvage.*|(residual|terminal|scrap)value",
    "transit_holding_cost": r"(intransit|pipeline)(holding)?costs?|transitcosts?",
    "backlog_cost": r"(backorder|shortage|stockout|penalty)(costs?|penalty)|penalty",
    "holding_cost": r"(storage|carrying|inventory)costs?|holding(costper(unit|piece))?",
    "order_cost": r"(unit|purchase|purchasing|variable)costs?|purchaseprice|costper(unit|piece)",
    "initial_stock": r"(initial|start|starting|opening|current)(inventory|stock)|(stock)?onhand",
    "min_stock": r"min(imum)?(inventory|stocklevel)",
    "max_stock": r"max(imum)?(inventory|stocklevel)|storagecapacity",
    "max_order": r"max(imum)?order(qty|quantity|size)|ordercapacity",
    "min_order": (
        r"moq|min(imum)?(order|lot|batch|purchase|q).*|order(qty|quantity|size)?min(imum)?"
    ),
    "order_multiple": (
        r".*multiples?(of)?|(order|case)?(pack|lot|batch|case|pallet)(size|qty|quantity)?|eoq"
    ),
    "review_period": r"review.*|(re)?order(ing)?(period|interval|cycle|frequency|every|days)",
    "fill_rate": r".*(servicelevel|fillrate).*|service(target)?",
    "lead_time": r"(delivery|transit|shipping)time",
    "in_transit": r"pipeline|onorder|openorders",
    "horizon": r"periods|(time|planning)horizon",
}


class Hinted(Strict):
    """The keys of a chain, a node or a lane derive from this, so that a wrong one gets a hint."""

    @model_validator(mode="before")
    @classmethod
    def _supported(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                cls._hint(str(key))
            elif key == "lead_time" and (
                isinstance(value, list | tuple) or (isinstance(value, str) and _RANGE.search(value))
            ):
                raise Invalid(_VARYING_LEAD_TIME, key)
        return data

    @classmethod
    def _hint(cls, key: str) -> None:
        if re.fullmatch(_VARYING, _letters(key)):
            raise Invalid(_VARYING_LEAD_TIME, key)
        if known := synonym(key, cls.model_fields):
            raise Invalid(f"unknown key '{key}'; did you mean '{known}'?", key)


def synonym(key: str, keys: Collection[str]) -> str | None:
    """Return the one of these keys that means the same."""
    same = (known for known, pattern in _SYNONYMS.items() if re.fullmatch(pattern, _letters(key)))
    return next((known for known in same if known in keys), None)


def _letters(key: str) -> str:
    return re.sub(r"[^a-z:]", "", key.lower())
