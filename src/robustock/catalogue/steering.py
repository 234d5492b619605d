"""Making up for a fill rate that has come out below its target, or above it.

A few spikes can decide a half-year's fill rate, so no fixed setting lands near a target.
"""

from dataclasses import dataclass

import numpy as np

from robustock.backtest.choice import NEAR, Choice
from robustock.catalogue.service import Accounts, Tally
from robustock.catalogue.settings import Settings

COUNTED = 52  # the last periods, whose fill rate is steered
_SHRINKS, _GROWS = 4, 3  # at most, the share of demand that may go unserved
_FEW, _GROWS_FOR_FEW = 20, 1.5  # series, whose lead is mostly luck that one spike takes back
_LOWEST = 0.1  # below the target
_BEHIND = 1.5  # times the share of demand that may go unserved
_LUCK = 1.5  # misses may be so many times rarer than expected, and demand is not yet called calm
# The backtest counts for so many periods, or for so many of single series if that is more.
_TRUSTED, _TRUSTED_SHELVES = 4, 200


def periods_to_make_up(reach: int) -> int:
    """Any quicker, and orders would answer twice to what those on their way already mend."""
    return max(8, 2 * reach)


@dataclass(frozen=True)
class Standing:
    """Of the items that share a choice."""

    choice: Choice
    periods: int
    tally: Tally
    target: float  # weighted by demand
    aim: float | None  # for the coming periods, if it is not the kept one
    lately: Tally  # of as many periods as there are to make up in; empty until there are more
    calm: float = 1.0  # the misses of a caution, as a share of those in the backtest

    @property
    def stays_behind(self) -> bool:
        """Although it is steered: the backtest was too calm a guide."""
        if not self.aim or self.aim < self.target or not self.lately.demand:
            return False
        return 1 - self.lately.fill_rate > _BEHIND * (1 - self.target)

    @property
    def caution(self) -> float:
        if not self.aim and self.calm == 1:
            return self.choice.caution
        return self.choice.caution_for(1 - (1 - (self.aim or self.target)) / self.calm)

    @property
    def is_eased(self) -> bool:
        """Calm demand has taken the caution below the kept one. Making up can outweigh it."""
        return self.calm < 1 and self.caution < self.choice.caution


def standings(settings: Settings, accounts: Accounts, make_up: int | None) -> list[Standing]:
    """Without `make_up`, the periods in which to reach the target, nothing is steered."""
    found = []
    for choice in settings.choices:
        own = [
            (period, each)
            for period, found_then in accounts.items()
            for each in found_then
            if settings.choice_of(True, each.group) == choice
        ]
        periods, total = len(dict(own)), sum((each.tally for _, each in own), Tally())
        if total.demand:
            target = sum(each.target * each.tally.demand for _, each in own) / total.demand
            aim, calm = None, 1.0
            if make_up and choice.curve and not choice.misses_target:
                aim = _aim(choice, _lead(total, target) * periods / make_up)
                calm = _calm(total, target, periods, choice.series)
            last = list(dict(own))[-make_up:] if make_up and periods > make_up else []
            lately = sum((each.tally for period, each in own if period in last), Tally())
            found.append(Standing(choice, periods, total, target, aim, lately, calm))
    return found


def _lead(tally: Tally, target: float) -> float:
    """Over the target. Only one that is certain may lower the stock."""
    if (lead := tally.fill_rate - target) < 0:
        return lead
    return 0 if tally.expected else max(lead - tally.unknown / tally.demand, 0)


def _calm(tally: Tally, target: float, periods: int, series: int) -> float:
    """Once the spikes that the backtest saw stay away, even its low cautions miss almost nothing.

    Misses are compared with the forecast's too, which knows what the shelves really held.
    """
    if tally.expected:  # an estimate, which may be too low
        return 1.0
    allowed = (1 - target) * tally.demand
    trusted = allowed / periods * max(_TRUSTED, _TRUSTED_SHELVES / max(series, 1))
    missed = tally.demand - tally.served + tally.unknown
    return min(_LUCK * (missed + trusted) / (max(tally.foreseen, allowed) + trusted), 1.0)


def _aim(choice: Choice, surplus: float) -> float | None:
    """A large lead is spent faster than a small one, since the stock behind it sells off slowly."""
    assert choice.target
    allowed, best = 1 - choice.target, max(fill for _, fill in choice.curve)
    is_few = choice.series < _FEW
    if surplus > 0 and not is_few:
        surplus *= 1 + surplus / allowed
    lowest = max(1 - (_GROWS_FOR_FEW if is_few else _GROWS) * allowed, choice.target - _LOWEST)
    highest = max(min(1 - allowed / _SHRINKS, best - NEAR), choice.target)
    aim = float(np.clip(choice.target - surplus, lowest, highest))
    return aim if abs(aim - choice.target) >= allowed / 50 else None
