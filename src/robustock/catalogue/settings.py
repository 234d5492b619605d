"""This defines the settings of the ordering rule, which are kept from one run to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import TypeAdapter, ValidationError

from robustock.backtest.choice import Choice
from robustock.chain.item import Item
from robustock.errors import DamagedFile
from robustock.files.formats import Format, Stored
from robustock.files.storage import digest
from robustock.policies.projected.batch import Setting

MethodName = Literal["base_stock", "guarded"]
BASE_STOCK, GUARDED = get_args(MethodName)
MOST_GUARDED = 12  # places of an item on which the backtest tries the guard; 84 take 30 s a period


def _changing(change: Callable[[dict[str, Any]], dict[str, Any]]) -> Callable[[Stored], Stored]:
    """Make an upgrade that changes these fields of each choice. A file that was edited stays so."""

    def upgrade(stored: Stored) -> Stored:
        keys = ("first_period", "set_up", "terms", "name", "settings")
        content = {key: stored.metadata.get(key) for key in keys}
        if not (settings := content["settings"]) or stored.metadata.get("check") != digest(content):
            return stored
        choices = [own | change(own) for own in settings["choices"]]
        content["settings"] = settings | {"choices": choices}
        return Stored(None, content | {"check": digest(content)})

    return upgrade


def split_caution(caution: float, has_target: bool) -> dict[str, float]:
    """Convert `caution` from the scale of plan files and of settings up to version 4.

    There, each 1 above 2 gives a target a quarter of a period's demand. A safety factor of a
    quarter gives the same to a series whose standard deviation is its mean.
    """
    excess = max(caution - 2, 0) * has_target
    return {"caution": float(caution - excess), "safety_factor": excess / 4}


SETTINGS = Format(
    "settings",
    [
        _changing(lambda _: {"safety": "fill_rate", "lowest_tenth": None}),
        _changing(lambda _: {"forecast": "smoothing"}),
        _changing(lambda _: {"quarters": []}),
        # The curve went by `caution`. Without a curve, a target's setting is chosen anew.
        _changing(lambda own: split_caution(own["caution"], own["has_target"]) | {"curve": []}),
        _changing(lambda _: {"waste": 0.0, "fixed_share": 0.0}),
    ],
)


@dataclass(frozen=True)
class Settings:
    choices: list[Choice] = field(default_factory=list)
    method: MethodName = BASE_STOCK
    how: list[str] = field(default_factory=list)  # they were chosen

    def setting_for(self, item: Item) -> Setting:
        choice = self.choice_of(item.has_target, item.group)
        return replace(choice.setting, is_guarded=self.method == GUARDED and not item.unguardable)

    def choice_of(self, has_target: bool, group: str | None) -> Choice:
        own = {c.group: c for c in self.choices if c.has_target == has_target}
        return own.get(group) or own.get(None) or Choice.of(has_target, None, Setting())


@dataclass(frozen=True)
class Kept:
    """This is the content of settings.json."""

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
                "safety_factor, upstream, safety, forecast and method fix the settings"
            )
        return kept
