"""This module gives a chain's periods their dates. Periods count from 1 here, as in files."""

from bisect import bisect_right
from datetime import date, timedelta

from robustock.chain.network import Chain


def date_of(chain: Chain, period: int) -> str | None:
    return chain.dates[period - 1] if 0 < period <= len(chain.dates) else None


def period_title(chain: Chain, period: int) -> str:
    return f"{period} ({day})" if (day := date_of(chain, period)) else str(period)


def period_of(chain: Chain, day: date) -> int | None:
    """Return the period that holds this day, with 0 for the one before the first."""
    starts = [date.fromisoformat(text) for text in chain.dates]
    step = starts[1] - starts[0] if len(starts) > 1 else timedelta(1)
    before, end = starts[0] - step, starts[-1] + step
    if step.days >= 28 and all(start.day == 1 for start in starts):  # months differ in length
        before, end = ((each + timedelta(10)).replace(day=1) for each in (before, end))
    return bisect_right(starts, day) if before <= day < end else None
