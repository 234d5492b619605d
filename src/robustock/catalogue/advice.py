"""This module keeps what the last runs saw and advised in advice.json."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from robustock.catalogue.holding import Checks
from robustock.catalogue.item import Stocked
from robustock.catalogue.service import latest, load_record
from robustock.files.formats import Format
from robustock.forecast.panel import Sales, Values

ADVICE = Format("advice", [lambda stored: stored])  # the lines of version 1 lack two fields
_KEPT = 4  # periods, so that a line that is held for a while is still compared with a sound one
_KEPT_SALES = 8  # periods


class Advised(NamedTuple):
    """This is one line of one run."""

    stock: float
    arriving: dict[int, float]  # by period, with 0 for the one that was planned
    sales: Values  # of the last periods, as exported
    cover: int  # the lead time and the review period
    quantity: float = 0.0
    wanted: float = 0.0  # before it was cut by limits or the supplier's stock
    is_doubted: bool = False  # so later runs are not compared with it
    first_expiry: int | None = None  # counted like `arriving`
    to_cancel: float = 0.0  # of the open orders
    given: str = ""  # a hash of its overrides, booked orders, suppliers' terms and budget, if any

    @property
    def on_order(self) -> float:
        return sum(self.arriving.values())


Lines = dict[str, dict[str, Advised]]  # by item and node


@dataclass(frozen=True)
class Run:
    """This is the last run for a period."""

    period: str  # such as "week"
    lines: Lines
    # Of the items whose advice has been entered as open orders since: the lines that gave it.
    before_entry: Lines = field(default_factory=dict)

    def with_orders(self, lines: Iterable[Mapping[str, Any]]) -> "Run":
        found: Lines = {}
        for line in lines:
            (item, node), quantity = line["key"], line["quantity"]
            seen = self.lines[item][node]
            found.setdefault(item, {})[node] = seen._replace(
                quantity=quantity,
                wanted=quantity - min(line["limit"], 0),
                to_cancel=sum(m["quantity"] for m in line.get("moves", ()) if m["needed"] is None),
                is_doubted=seen.is_doubted or line["held"],
            )
        return replace(self, lines=found)


def before_ordering(
    own: Stocked, sales: Mapping[str, Sales], checks: Checks, given: str
) -> dict[str, Advised]:
    """Return an item's lines of today, which have no orders yet.

    Open orders that are gone stay suspect even if there is no order to hold, as between reviews.
    """
    lacking = {each.node for each in checks.doubts if each.table == "on_order"}
    return {
        name: Advised(
            own.stock[node],
            own.arriving[node],
            (sales[series].recorded or sales[series].past)[-_KEPT_SALES:] if series else [],
            own.item.covers[node],
            is_doubted=node in lacking and node not in checks.released,
            first_expiry=own.first_expiry(node),
            given=given,
        )
        for node, (name, series) in enumerate(zip(own.item.nodes, own.item.series, strict=True))
    }


@dataclass(frozen=True)
class Advice:
    """This is the content of advice.json."""

    runs: dict[str, Run] = field(default_factory=dict)  # by the start of the period
    columns: list[str] = field(default_factory=list)  # as the last run took them

    def with_run(self, start: str, run: Run, columns: list[str]) -> "Advice":
        return Advice(latest(self.runs | {start: run}, _KEPT), columns)

    def save(self, file: Path) -> None:
        ADVICE.write_json(file, **TypeAdapter(Advice).dump_python(self, mode="json"))

    @classmethod
    def load(cls, file: Path) -> "Advice":
        return load_record(cls, ADVICE, file, "the next run is compared with no earlier one")
