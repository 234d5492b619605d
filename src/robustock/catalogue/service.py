"""The service that was achieved, as one run's shelves and the next run's exports show it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from robustock.catalogue.item import Stocked
from robustock.catalogue.stockouts import ROUNDING, Shelf, StockOut, StockOuts, exported, is_hidden
from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.forecast.panel import Sales

SERVICE = Format("service")
_KEPT = 156  # periods of stock-outs


@dataclass(frozen=True)
class Tally:
    """Of places with a target."""

    demand: float = 0.0  # as exported
    served: float = 0.0
    promised: float = 0.0  # what the targets ask to be served
    expected: float = 0.0  # what the forecast expects the empty shelves to have missed
    unknown: int = 0  # shelves that may have run out, by nobody knows how much

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def is_hidden(self) -> bool:
        return is_hidden(self.demand - self.served, self.expected)

    @property
    def fill_rate(self) -> float:
        return self.served / (self.served + self.expected if self.is_hidden else self.demand)

    @property
    def target(self) -> float:
        return self.promised / self.demand


Tallies = dict[str, dict[str, Tally]]  # by period and group, with "" for no group


@dataclass(frozen=True)
class Service:
    """The content of service.json."""

    tallies: Tallies = field(default_factory=dict)
    stockouts: StockOuts = field(default_factory=dict)
    # By period and series. The last but one serves a corrected export.
    shelves: dict[str, dict[str, Shelf]] = field(default_factory=dict)

    def counted(
        self, period: str, items: Sequence[Stocked], sales: Mapping[str, Sales], is_masked: bool
    ) -> "Service":
        """With the period that has just ended. `is_masked` if the sales have stock-outs marked."""
        if not (shelves := self.shelves.get(period)):
            return replace(self, shelves={})
        groups, outs = defaultdict[str, Tally](Tally), dict[str, StockOut]()
        for own in items:
            for place, left in zip(own.item.places, own.stock, strict=True):
                if not place.series or not (shelf := shelves.get(place.series)):
                    continue
                sold = exported(sales[place.series], -1)
                # The count may already hold the next delivery.
                sold_all = sold is not None and abs(sold - shelf.stock) <= ROUNDING
                if own.item.loses_sales and (left <= 0 or sold_all):
                    out = outs[place.series] = shelf.emptied(sold)
                    demand = shelf.most if sold is None else sold
                    tally = Tally(demand, demand - out.shown, expected=out.expected)
                else:
                    is_marked = is_masked and sales[place.series].past[-1] is None
                    tally = _tally(sold, shelf.stock, left, is_marked)
                if place.fill_rate:
                    promised = tally.demand * place.fill_rate
                    groups[own.item.group or ""] += replace(tally, promised=promised)
        stockouts = dict(sorted((self.stockouts | {period: outs}).items())[-_KEPT:])
        return Service(self.tallies | {period: dict(groups)}, stockouts, {period: shelves})

    def with_shelves(self, period: str, lines: Iterable[Mapping[str, Any]]) -> "Service":
        shelves = {line["series"]: Shelf(*line["shelf"]) for line in lines if line["shelf"]}
        return replace(self, shelves=self.shelves | {period: shelves})

    def save(self, file: Path) -> None:
        SERVICE.write_json(file, **TypeAdapter(Service).dump_python(self))

    @classmethod
    def load(cls, file: Path) -> "Service":
        if not file.exists():
            return cls()
        advice = "Without this file, fill rate and stock-outs are counted anew"
        try:
            return TypeAdapter(cls).validate_python(SERVICE.read_json(file))
        except ValidationError:
            raise InputError(f"{file}: is damaged. {advice}") from None
        except InputError as error:
            raise InputError(f"{error}. {advice}") from None


def _tally(sold: float | None, stock: float, left: float, is_marked: bool) -> Tally:
    """Of a place with stock left, or customers waiting."""
    if sold is None:
        return Tally(unknown=int(left < 0 or is_marked))
    if left <= 0:
        return Tally(sold, max(min(stock, sold + left), 0))
    # To sell more than the stock and have some left takes a delivery that nobody announced.
    return Tally(sold, sold, unknown=int(is_marked or sold > stock + ROUNDING))
