"""The fill rate that was achieved, as one run's shelves and the next run's exports show it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from robustock.catalogue.item import Stocked
from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.forecast.panel import Sales

SERVICE = Format("service")
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Tally:
    """Of places with a target."""

    demand: float = 0.0
    served: float = 0.0
    promised: float = 0.0  # what the targets ask to be served
    shown: int = 0  # shelves that ran out, where the exports tell by how much
    hidden: int = 0  # and where they do not

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


Tallies = dict[str, dict[str, Tally]]  # by period and group, with "" for no group


@dataclass(frozen=True)
class Service:
    """The content of service.json."""

    tallies: Tallies = field(default_factory=dict)
    # By period and series, what there was to sell. The last but one serves a corrected export.
    shelves: dict[str, dict[str, float]] = field(default_factory=dict)

    def counted(
        self, period: str, items: Sequence[Stocked], sales: Mapping[str, Sales], is_masked: bool
    ) -> "Service":
        """With the period that has just ended. `is_masked` if the sales have stock-outs marked."""
        shelves = self.shelves.get(period, {})
        groups: dict[str, Tally] = defaultdict(Tally)
        for own in items:
            for place, left in zip(own.item.places, own.stock, strict=True):
                if place.fill_rate and place.series and place.series in shelves:
                    sold = sales[place.series].past[-1]
                    groups[own.item.group or ""] += (
                        Tally(hidden=int(left <= 0 or is_masked))
                        if sold is None
                        else _tally(sold, shelves[place.series], left, place.fill_rate)
                    )
        tallies = self.tallies | {period: dict(groups)} if groups else self.tallies
        return Service(tallies, {period: shelves} if shelves else {})

    def with_shelves(self, period: str, lines: Iterable[Mapping[str, Any]]) -> "Service":
        shelves = {line["series"]: line["shelf"] for line in lines if line["shelf"] is not None}
        return replace(self, shelves=self.shelves | {period: shelves})

    def save(self, file: Path) -> None:
        SERVICE.write_json(file, **TypeAdapter(Service).dump_python(self))

    @classmethod
    def load(cls, file: Path) -> "Service":
        if not file.exists():
            return cls()
        advice = "Without this file, the fill rate is counted anew"
        try:
            return TypeAdapter(cls).validate_python(SERVICE.read_json(file))
        except ValidationError:
            raise InputError(f"{file}: is damaged. {advice}") from None
        except InputError as error:
            raise InputError(f"{error}. {advice}") from None


def _tally(sold: float, shelf: float, left: float, target: float) -> Tally:
    """Stock that is left after such sales came in unannounced, so then nothing is known."""
    beyond = sold - shelf if left <= 0 else 0
    missed = min(max(beyond, -left, 0), sold)
    is_shown = missed > _ROUNDING
    is_hidden = not is_shown and (left <= 0 or sold > shelf + _ROUNDING)
    return Tally(sold, sold - missed, sold * target, int(is_shown), int(is_hidden))
