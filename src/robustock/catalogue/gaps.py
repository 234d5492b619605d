"""This module finds weeks that are missing from the middle of an export of sales."""

import numpy as np

from robustock.catalogue.opening import Opening
from robustock.ingest.durations import DAYS_IN
from robustock.ingest.history.read import History

_SHORTEST, _LATELY, _YEAR = 21, 182, 365  # days; many close for two weeks at the year's end
_LEAST_SELLING = 3  # series in a usual period; fewer may all be out of stock by chance


def unexplained_gap(history: History, opening: Opening) -> str | None:
    """Describe a recent stretch without any sale, if the year before had none at that time."""
    if history.period == "period":
        return None
    demand, days = np.array(list(history.series.values())), DAYS_IN[history.period]
    selling = (demand > 0).sum(axis=0)
    if np.median(selling) < _LEAST_SELLING:
        return None
    is_silent = (selling == 0) & ~np.isnan(demand).all(axis=0)
    if opening.closed:
        is_silent &= ~np.all(list(opening.closed.values()), axis=0)[: selling.size]
    sold, year = np.flatnonzero(selling), round(_YEAR / days)
    for index in np.flatnonzero(np.diff(sold) * days > _SHORTEST):
        first, end = sold[index] + 1, sold[index + 1]
        silent = is_silent[first:end].sum()
        is_recent = (selling.size - end) * days < _LATELY
        recurs = first >= year and 2 * (selling[first - year : end - year] == 0).sum() >= silent
        if silent * days >= _SHORTEST and is_recent and not recurs:
            stretch = f"{history.starts[first]}..{history.starts[end - 1]}"
            return (
                f"nothing at all was sold in the {history.period}s {stretch}, which is unlike the "
                "rest. If rows are missing, export them; if you were closed, set "
                f"exclude: [{stretch}] beside the name of the file"
            )
    return None
