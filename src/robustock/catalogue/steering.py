"""This module makes up for a fill rate that has come out below its target, or above it.

The target is a constraint with a price. After each period,

    price *= exp((missed - allowed) / (make_up * usual)),

where `usual` is the mean of what the target allows in a period. Today's orders aim to miss the
allowed share divided by that price, with the safety factor that did so in the backtest.
"""

from dataclasses import dataclass

import numpy as np

from robustock.backtest.choice import Choice
from robustock.catalogue.service import Account, Accounts, Tally
from robustock.catalogue.settings import Settings

COUNTED = 52  # the last periods, whose fill rate is steered
_HIGHEST_PRICE = 4  # so that one bad week does not fill the warehouse
_BEHIND = 1.5  # times the share of demand that may go unserved


def periods_to_make_up(reach: int) -> int:
    """Any quicker, and orders would answer twice to what those on their way already mend."""
    return max(8, 2 * reach)


@dataclass(frozen=True)
class Standing:
    """This says how the items that share a choice have fared against their target."""

    choice: Choice
    periods: int
    tally: Tally
    target: float  # weighted by demand
    price: float  # 1 if nothing is steered
    lately: Tally  # of as many periods as there are to make up in; empty until there are more

    @property
    def safety_factor(self) -> float:
        """This is the one that today's orders use."""
        if np.isclose(self.price, 1):
            return self.choice.safety_factor
        return self.choice.safety_factor_for(1 - (1 - self.target) / self.price)

    @property
    def stays_behind(self) -> bool:
        """Steering has not mended the misses, so the backtest is no guide to today's demand."""
        if self.price <= 1 or not self.lately.demand:
            return False
        return 1 - self.lately.fill_rate > _BEHIND * (1 - self.target)


def standings(settings: Settings, accounts: Accounts, make_up: int | None) -> list[Standing]:
    """Without `make_up`, the periods in which to make up for a miss, nothing is steered."""
    found = []
    for choice in settings.choices:
        periods = [
            [each for each in own if settings.choice_of(True, each.group) == choice]
            for own in accounts.values()
        ]
        tallies = [sum((each.tally for each in own), Tally()) for own in periods if own]
        if not (total := sum(tallies, Tally())).demand:
            continue
        allowed = [_allowed(own) for own in periods if own]
        target, price, lately = 1 - sum(allowed) / total.demand, 1.0, Tally()
        if make_up and choice.curve and not choice.misses_target:
            # An estimate of the sales that were lost may be too low, so it lowers no stock.
            price = _price(tallies, allowed, make_up, 1 if total.expected else 1 - target)
            lately = sum(tallies[-make_up:], Tally()) if len(tallies) > make_up else lately
        found.append(Standing(choice, len(tallies), total, target, price, lately))
    return found


def _allowed(accounts: list[Account]) -> float:
    return sum((1 - each.target) * each.tally.demand for each in accounts)


def _price(tallies: list[Tally], allowed: list[float], make_up: int, lowest: float) -> float:
    log_price, bounds = 0.0, np.log([lowest, _HIGHEST_PRICE])
    for tally, own in zip(tallies, allowed, strict=True):
        # Shelves that may have run out unseen count as having missed what was still allowed.
        missed = tally.demand - tally.served
        missed = max(missed, min(missed + tally.unknown, own))
        log_price = np.clip(log_price + (missed - own) / (make_up * np.mean(allowed)), *bounds)
    return float(np.exp(log_price))
