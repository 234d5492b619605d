"""This module works out what today's run takes from the runs before it, and what it must say about
that.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from robustock.catalogue.reading import Exports
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.service import Accounts, Service
from robustock.catalogue.staleness import silent_places
from robustock.catalogue.steering import COUNTED
from robustock.catalogue.stockouts import look_censored, with_demand
from robustock.forecast.panel import Panel, Sales

_ESTIMATED = (
    "Where a shelf sold out, the history holds an estimate of the demand in place of the sales, "
    "or a gap if there was nothing to sell ({:,} so far)."
)
_UNCENSORED = (
    "the sales go beyond what the shelves held, so they are taken as the whole demand, with what "
    "was missed. Write `censored: false` if that is right, or `censored: true` for till sales"
)


@dataclass(frozen=True)
class EarlierRuns:
    service: Service
    accounts: Accounts
    sales: Mapping[str, Sales]  # with estimates
    notes: list[str]
    warnings: list[str]


def earlier_runs(
    service: Service, spec: PlanSpec, exports: Exports, dates: Sequence[str], ahead: Sequence[str]
) -> EarlierRuns:
    is_masked = bool(spec.in_stock or spec.sales.in_stock)
    until_open = dates[: len(dates) - exports.opening.closed_before]
    if service.shelves.get(last := until_open[-1]):
        service = service.counted(last, exports.items, _without_slips(exports), is_masked)
    warnings = list(_out_of_turn(service, until_open, ahead, exports.history.period))
    if (is_censored := spec.censored) is None:
        is_censored = look_censored(service.stockouts)
        warnings += [] if is_censored else [_UNCENSORED]
    sales, estimates = exports.sales, 0
    if is_censored and service.stockouts:
        # What was excluded cannot be told from what was marked as out of stock.
        sales, estimates = with_demand(sales, dates, service.stockouts, bool(spec.sales.exclude))
    warnings += silent_places(exports, sales)
    accounts = service.current(dates[-COUNTED:], exports.items, is_censored)
    notes = [_ESTIMATED.format(estimates)] if estimates else []
    return EarlierRuns(service, accounts, sales, notes, warnings)


def _without_slips(exports: Exports) -> dict[str, Sales]:
    """Return the sales up to the last open period, without its one-off sales if stock is left.

    As demand that was served, a slip would lower the safety stock for a year. A bulk order that
    emptied the shelf has let a customer down, so it counts.
    """
    end = -exports.opening.closed_before or None
    sales = {
        name: replace(own, past=own.past[:end], recorded=own.recorded[:end])
        for name, own in exports.sales.items()
    }
    regular = Panel(sales).regular.sales
    for own in exports.items:
        for _, name, left in own.shops():
            if left > 0 and regular[name].past[-1:] != sales[name].past[-1:]:
                sales[name] = replace(regular[name], recorded=[])
    return sales


def _out_of_turn(
    service: Service, dates: Sequence[str], ahead: Sequence[str], period: str
) -> Iterator[str]:
    planned = {start for start, shelves in service.shelves.items() if shelves}
    if later := [start for start in ahead[1:] if start in planned]:
        yield f"these exports are older than those of a run before, which ordered for {later[-1]}"
    elif dates[-1] not in planned and planned.intersection(dates):
        hint = "; for a weekly run, give the sales `period: week`" if period == "day" else ""
        yield (
            f"the last {period} had no run at its start, so its fill rate and its empty shelves "
            f"are not counted{hint}"
        )
