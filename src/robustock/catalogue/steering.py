"""Making up for a fill rate that has come out below its target, or above it.

A few spikes can decide a half-year's fill rate, so no fixed setting lands near a target.
"""

from dataclasses import dataclass

import numpy as np

from robustock.catalogue.service import Tallies, Tally
from robustock.catalogue.settings import NEAR, Choice, Settings

COUNTED = 52  # the last periods, whose fill rate is steered
_FACTOR = 4  # by which the share of demand that may go unserved can shrink or grow
_LOWEST = 0.1  # below the target


def periods_to_make_up(reach: int) -> int:
    """Any quicker, and orders would answer twice to what those on their way already mend."""
    return max(8, 2 * reach)


@dataclass(frozen=True)
class Standing:
    """Of the items that share a choice."""

    choice: Choice
    periods: int
    tally: Tally
    aim: float | None  # for the coming periods, if it is not the kept one

    @property
    def caution(self) -> float:
        return self.choice.caution_for(self.aim) if self.aim else self.choice.caution


def standings(settings: Settings, tallies: Tallies, make_up: int | None) -> list[Standing]:
    """Without `make_up`, the periods in which to reach the target, nothing is steered."""
    found = []
    for choice in settings.choices:
        own = [
            (period, tally)
            for period, groups in tallies.items()
            for group, tally in groups.items()
            if settings.choice_of(True, group or None) == choice
        ]
        periods, total = len(dict(own)), sum((tally for _, tally in own), Tally())
        if total.demand:
            aim = _aim(choice, total, periods / make_up) if make_up else None
            found.append(Standing(choice, periods, total, aim))
    return found


def _aim(choice: Choice, tally: Tally, weight: float) -> float | None:
    if not choice.curve or not choice.target or choice.misses_target:
        return None
    lead = tally.fill_rate - tally.target
    # Where sales stop at an empty shelf, the rate is an estimate, which must not lower the stock.
    if lead > 0 and tally.is_hidden:
        return None
    allowed, best = 1 - choice.target, max(fill for _, fill in choice.curve)
    lowest = max(1 - _FACTOR * allowed, choice.target - _LOWEST)
    highest = max(min(1 - allowed / _FACTOR, best - NEAR), choice.target)
    aim = float(np.clip(choice.target - weight * lead, lowest, highest))
    return aim if abs(aim - choice.target) >= allowed / 50 else None
