"""The settings of the ordering rule, which are kept from one run to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError

from robustock.arrays import Array
from robustock.catalogue.item import Item
from robustock.errors import DamagedFile
from robustock.files.formats import Format, Stored
from robustock.files.storage import digest

MethodName = Literal["base_stock", "guarded"]
BASE_STOCK, GUARDED = get_args(MethodName)
Safety = Literal["fill_rate", "cycle_service"]
FILL_RATE, CYCLE_SERVICE = get_args(Safety)
ForecastName = Literal["smoothing", "bootstrap"]
SMOOTHING, BOOTSTRAP = get_args(ForecastName)
DEFAULT_CAUTION, DEFAULT_UPSTREAM = 1.0, 0.5
NEAR = 0.005  # fill rates that differ by less count as the same
MOST_GUARDED = 12  # places of an item on which the backtest tries the guard; 84 take 30 s a period


def _with_fields(**added: Any) -> Callable[[Stored], Stored]:
    """An upgrade that adds these to each choice. A file that was edited stays so."""

    def upgrade(stored: Stored) -> Stored:
        keys = ("first_period", "set_up", "terms", "name", "settings")
        content = {key: stored.metadata.get(key) for key in keys}
        if not (settings := content["settings"]) or stored.metadata.get("check") != digest(content):
            return stored
        content["settings"] = settings | {"choices": [own | added for own in settings["choices"]]}
        return Stored(None, content | {"check": digest(content)})

    return upgrade


SETTINGS = Format(
    "settings",
    [
        _with_fields(safety=FILL_RATE, lowest_tenth=None),
        _with_fields(forecast=SMOOTHING),
        _with_fields(quarters=[]),
    ],
)


@dataclass(frozen=True)
class Choice:
    """For the items with a fill-rate target or for those without, of one group or of all."""

    has_target: bool
    group: str | None
    caution: float
    upstream: float
    safety: Safety = field(default=FILL_RATE, kw_only=True)  # what a target's safety stock goes by
    forecast: ForecastName = field(default=SMOOTHING, kw_only=True)
    # In the backtest, if there was one.
    series: int = 0
    fill_rate: float | None = None
    target: float | None = None
    saving: float | None = None  # against the default settings, as a share of their cost
    curve: list[tuple[float, float]] = field(default_factory=list)  # caution and its fill rate
    lowest_tenth: float | None = None  # the fill rate that a tenth of the items stayed below
    quarters: list[float] = field(default_factory=list)  # fill rates, of those that had demand

    @property
    def misses_target(self) -> bool:
        return bool(self.target and (self.fill_rate or 0) < self.target - NEAR)

    @property
    def is_unsteady(self) -> bool:
        """It met the target, but one quarter was 2 points off and missed twice what is allowed."""
        if not self.target or not self.quarters or self.misses_target:
            return False
        return min(self.quarters) < self.target - max(1 - self.target, 0.02)

    def caution_for(self, aim: float) -> float:
        """Between the last one that missed the aim in the backtest and the first that met it."""
        cautions, fills = np.array(self.curve).T
        pair = around(aim, fills)
        return float(np.exp(np.interp(aim, fills[pair], np.log(cautions[pair]))))


def around(aim: float, fills: Array) -> list[int]:
    last = int((fills >= min(aim, fills.max())).argmax())
    return [max(last - 1, 0), last]


@dataclass(frozen=True)
class Settings:
    choices: list[Choice] = field(default_factory=list)
    method: MethodName = BASE_STOCK
    how: list[str] = field(default_factory=list)  # they were chosen

    def choice_for(self, item: Item) -> Choice:
        return self.choice_of(item.has_target, item.group)

    def choice_of(self, has_target: bool, group: str | None) -> Choice:
        own = {c.group: c for c in self.choices if c.has_target == has_target}
        default = Choice(has_target, None, DEFAULT_CAUTION, DEFAULT_UPSTREAM)
        return own.get(group) or own.get(None) or default


@dataclass(frozen=True)
class Kept:
    """The content of settings.json."""

    first_period: str  # review periods are counted from it
    set_up: str  # a hash
    terms: dict[str, str]  # by item, a hash of its costs, lead times and lots
    name: str | None  # of the backtest; None if there was too little history for one
    settings: Settings = field(default_factory=Settings)

    def save(self, file: Path) -> None:
        content = TypeAdapter(Kept).dump_python(self)
        SETTINGS.write_json(file, check=digest(content), **content)

    @classmethod
    def load(cls, file: Path) -> "Kept":
        content = SETTINGS.read_json(file)
        try:
            kept = TypeAdapter(cls).validate_python(content)
        except ValidationError:
            raise DamagedFile(f"{file}: is damaged; --retune replaces it") from None
        if content.get("check") != digest(TypeAdapter(cls).dump_python(kept)):
            raise DamagedFile(
                f"{file}: was edited; --retune replaces it, and the plan file's keys caution, "
                "upstream, safety, forecast and method fix the settings"
            )
        return kept
