"""This module counts the service that was achieved, as one run's shelves and the next run's exports
show it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from robustock.catalogue.item import Stocked
from robustock.catalogue.stockouts import ROUNDING, Shelf, StockOut, StockOuts, exported
from robustock.errors import InputError
from robustock.files.formats import Format, Stored
from robustock.forecast.panel import Sales


def _without_foreseen(stored: Stored) -> Stored:
    """Version 2 ended each shelf with a forecast of its misses, which nothing needs."""
    with suppress(AttributeError, KeyError, TypeError):  # loading names a damaged file
        for shelves in stored.metadata["shelves"].values():
            for shelf in shelves.values():
                del shelf[len(Shelf._fields) :]
    return stored


SERVICE = Format("service", [lambda stored: stored, _without_foreseen])
_KEPT = 156  # periods of tallies and stock-outs
_KEPT_SHELVES = 3  # periods, so that a corrected export or an old one loses nothing
T = TypeVar("T")


@dataclass(frozen=True)
class Tally:
    """This adds up the demand and the service of places that have a fill-rate target."""

    demand: float = 0.0
    served: float = 0.0
    expected: float = 0.0  # what the empty shelves have missed, going by the forecast
    shown: float = 0.0  # the same, going by the export
    unknown: float = 0.0  # the usual demand of shelves that may have run out unseen

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def settled(self, is_censored: bool) -> "Tally":
        """Return the tally with only one of the two measures of what was missed."""
        if is_censored:
            return replace(self, demand=self.demand + self.expected, shown=0)
        return replace(self, served=self.served - self.shown, expected=0)

    @property
    def fill_rate(self) -> float:
        return self.served / self.demand


@dataclass(frozen=True)
class Account:
    """This is the tally of the places of one group that had the same target."""

    group: str | None
    target: float
    tally: Tally


Accounts = dict[str, list[Account]]  # by period


@dataclass(frozen=True)
class Service:
    """This is the content of service.json."""

    accounts: Accounts = field(default_factory=dict)
    stockouts: StockOuts = field(default_factory=dict)
    shelves: dict[str, dict[str, Shelf]] = field(default_factory=dict)  # by period and series

    def counted(
        self, period: str, items: Sequence[Stocked], sales: Mapping[str, Sales], is_masked: bool
    ) -> "Service":
        """Add the period that has just ended. `is_masked` says that the sales mark stock-outs."""
        if not (shelves := self.shelves.get(period)):
            return self
        if period in self.accounts and period != max(self.accounts, key=_by_date):
            return self  # an old period is being played again, and what really happened stands
        tallies = defaultdict[tuple[str | None, float], Tally](Tally)
        outs: dict[str, StockOut] = {}
        for own in items:
            for _, series, left in own.shops():
                if not (shelf := shelves.get(series)):
                    continue
                sold = exported(sales[series], -1)
                if not own.item.loses_sales:
                    tally = _with_backlog(shelf, sold, left)
                elif shelf.ran_out(sold, left):
                    out = outs[series] = shelf.emptied(sold)
                    served = shelf.most if sold is None else sold
                    tally = Tally(served, served, out.expected, out.shown)
                else:
                    is_marked = is_masked and sales[series].past[-1] is None
                    # Goods have come that nobody announced, or gone without a sale.
                    is_odd = left <= 0 or (sold or 0) > shelf.stock + ROUNDING
                    served = max(shelf.stock - left, 0) if sold is None else sold
                    tally = Tally(served, served, unknown=shelf.mean * (is_marked or is_odd))
                if shelf.target:
                    tallies[own.item.group, shelf.target] += tally
        accounts = [Account(*key, tally) for key, tally in tallies.items()]
        return replace(
            self,
            accounts=latest(self.accounts | {period: accounts}, _KEPT),
            stockouts=latest(self.stockouts | {period: outs}, _KEPT),
        )

    def current(
        self, periods: Sequence[str], items: Sequence[Stocked], is_censored: bool
    ) -> Accounts:
        """Return the settled accounts of these periods.

        What was gained or missed under a former target does not carry over.
        """
        targets = {node.fill_rate for own in items for node in own.item.chain.nodes}
        found = {
            period: [
                replace(each, tally=each.tally.settled(is_censored))
                for each in self.accounts.get(period, [])
                if each.target in targets
            ]
            for period in periods
        }
        return {period: own for period, own in found.items() if own}

    def with_shelves(self, period: str, lines: Iterable[Mapping[str, Any]]) -> "Service":
        if period in self.accounts:  # it is over, and has been counted
            return self
        shelves = {line["series"]: Shelf(*line["shelf"]) for line in lines if line["shelf"]}
        return replace(self, shelves=latest(self.shelves | {period: shelves}, _KEPT_SHELVES))

    def save(self, file: Path) -> None:
        SERVICE.write_json(file, **TypeAdapter(Service).dump_python(self))

    @classmethod
    def load(cls, file: Path) -> "Service":
        return load_record(cls, SERVICE, file, "fill rate and stock-outs are counted anew")


def load_record(kind: type[T], stored: Format, file: Path, without_it: str) -> T:
    """Read a file that runs add to. It starts empty, and a damaged one is never overwritten."""
    if not file.exists():
        return kind()
    try:
        return TypeAdapter(kind).validate_python(stored.read_json(file))
    except ValidationError:
        raise InputError(f"{file}: is damaged. Without this file, {without_it}") from None
    except InputError as error:
        raise InputError(f"{error}. Without this file, {without_it}") from None


def latest(by_period: dict[str, T], count: int) -> dict[str, T]:
    """Keep so many of the latest periods, and so many of those that were added last.

    Neither a replay of old periods nor a run with a mistyped date then pushes out the present.
    """
    kept = {*sorted(by_period, key=_by_date)[-count:], *list(by_period)[-count:]}
    return {period: own for period, own in by_period.items() if period in kept}


def _by_date(period: str) -> tuple[int, str]:
    """A period is a date in ISO format, or a number."""
    return len(period), period


def _with_backlog(shelf: Shelf, sold: float | None, left: float) -> Tally:
    if sold is None:
        return Tally(unknown=shelf.mean * (left < 0))
    if left <= 0:
        return Tally(sold, max(min(shelf.stock, sold + left), 0))
    # To sell more than the stock and have some left takes a delivery that nobody announced.
    return Tally(sold, sold, unknown=shelf.mean * (sold > shelf.stock + ROUNDING))
