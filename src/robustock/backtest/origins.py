"""This module defines the origins of a backtest: the past dates before which a forecast and a plan
are made.
"""

from dataclasses import dataclass

from robustock.errors import Invalid
from robustock.forecast.panel import LEAST_PERIODS

# A catalogue's forecasts are fitted anew every so many periods, and follow the sales in between.
REFIT = 4


def most_held_back(length: int) -> int:
    """A third of the history is kept for the first forecast."""
    return length - max(LEAST_PERIODS, length // 3)


@dataclass(frozen=True)
class Split:
    """A history is split at each origin."""

    held_back: int  # periods from the origin to the end of the history
    early: bool  # early origins choose a setting, later ones judge it


def rolling_splits(
    length: int, horizon: int, early: int | None, later: int | None, step: int | None
) -> list[Split]:
    """List the origins, oldest first.

    The last early horizon ends where the first later one begins. Counts that are left out are as
    large as fits, up to 8 and 4.
    """
    step = step or max(1, horizon // 3)
    spare = max((most_held_back(length) - 2 * horizon) // step, 0)
    later = later or max(1, min(4, 1 + (spare // 3 if early is None else spare - early + 1)))
    early = early or max(1, min(8, spare - later + 2))
    needed = LEAST_PERIODS + 2 * horizon + (early + later - 2) * step
    if needed > length:
        raise Invalid(
            f"{early} early and {later} later origins, {step} apart, with a horizon of {horizon} "
            f"need {needed} periods of history, but all places share {length}"
        )
    first_later = horizon + (later - 1) * step
    origins = [Split(first_later + horizon + back * step, True) for back in reversed(range(early))]
    return origins + [Split(horizon + back * step, False) for back in reversed(range(later))]
