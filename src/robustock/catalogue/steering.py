"""Making up for a fill rate that has come out below its target, or above it.

A few spikes can decide a half-year's fill rate, so no fixed setting lands near a target.
"""

from dataclasses import dataclass

import numpy as np

from robustock.catalogue.service import Accounts, Tally
from robustock.catalogue.settings import NEAR, Choice, Settings

COUNTED = 52  # the last periods, whose fill rate is steered
_FACTOR = 4  # by which the share of demand that may go unserved can shrink or grow
_LOWEST = 0.1  # below the target
_BEHIND = 1.5  # times the share of demand that may go unserved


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

    @property
    def stays_behind(self) -> bool:
        """Although it is steered: the backtest was too calm a guide."""
        if not self.aim or self.aim < self.target or not self.lately.demand:
            return False
        return 1 - self.lately.fill_rate > _BEHIND * (1 - self.target)

    @property
    def caution(self) -> float:
        return self.choice.caution_for(self.aim) if self.aim else self.choice.caution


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
            aim = _aim(choice, _lead(total, target) * periods / make_up) if make_up else None
            last = list(dict(own))[-make_up:] if make_up and periods > make_up else []
            lately = sum((each.tally for period, each in own if period in last), Tally())
            found.append(Standing(choice, periods, total, target, aim, lately))
    return found


def _lead(tally: Tally, target: float) -> float:
    """Over the target. Only one that is certain may lower the stock."""
    if (lead := tally.fill_rate - target) < 0:
        return lead
    return 0 if tally.expected else max(lead - tally.unknown / tally.demand, 0)


def _aim(choice: Choice, surplus: float) -> float | None:
    if not choice.curve or not choice.target or choice.misses_target:
        return None
    allowed, best = 1 - choice.target, max(fill for _, fill in choice.curve)
    lowest = max(1 - _FACTOR * allowed, choice.target - _LOWEST)
    highest = max(min(1 - allowed / _FACTOR, best - NEAR), choice.target)
    aim = float(np.clip(choice.target - surplus, lowest, highest))
    return aim if abs(aim - choice.target) >= allowed / 50 else None
