"""The best guarantee, from the narrowest window that gives it.

Any window gives a valid guarantee. A relaxation of the same size can prove it optimal.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from robustock import limits
from robustock.arrays import Array
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.highs import Outcome
from robustock.optimize.model import Model
from robustock.optimize.support import Window

log = logging.getLogger(__name__)

# In slopes. Below the first, the full LP takes under a second. Above the second, letting every
# shop's demand move every lane takes minutes, and is tried only when it must be.
_SMALL = 4_000
_AFFORDABLE = 40_000
_GAP = 1e-7


@dataclass(frozen=True)
class Found:
    counterpart: Counterpart
    outcome: Outcome
    window: Window
    proven: bool = False
    cut_short: bool = False  # by the time limit

    @property
    def guarantee(self) -> float:
        if self.outcome.x is None:
            return math.inf
        return max(
            float(self.counterpart.program.value(self.counterpart.guarantee, self.outcome.x)[0]),
            0.0,
        )


def best_guarantee(model: Model) -> Found:
    settings = model.settings
    window: Window | None = first_window(model)
    best: Found | None = None
    while window:
        found = _solved(model, model.counterpart(window), window)
        if found.outcome.status not in ("optimal", "infeasible"):
            stopped = found.outcome.status == "time_limit"
            return (
                replace(best, cut_short=stopped) if best and best.outcome.x is not None else found
            )
        helped = best is None or found.guarantee < best.guarantee * (1 - _GAP)
        if helped or best is None or best.outcome.x is None:
            best = found
        if window == model.full or (window.chord and model.chain.cost_bound == "paper"):
            return replace(best, proven=True)
        for floor in _floors(model, found):
            if floor.outcome.status == "infeasible" and not window.upstream_only:
                return floor
            if floor.outcome.x is not None and floor.guarantee >= best.guarantee * (1 - _GAP):
                if not window.upstream_only:
                    return replace(best, proven=True)
                helped = False  # no longer window would, but one with more lanes might
                break
        if settings.window and not settings.exact:
            break
        window = _wider(
            model, best.window, window, helped, settings.exact or best.outcome.x is None
        )
    assert best is not None
    return best


def _solved(model: Model, counterpart: Counterpart, window: Window) -> Found:
    program, loose = counterpart.program, counterpart.pinned is not None
    what = f"{'relaxation' if loose else 'window'} of {window.periods} periods"
    log.info("%s: %d rows, %d variables", what, program.rows, program.columns - 1)
    found = Found(counterpart, model.minimize(program, counterpart.guarantee, loose=loose), window)
    log.info("%s: %s, cost %.10g", what, found.outcome.status, found.guarantee * model.cost_unit)
    return found


def first_window(model: Model) -> Window:
    chain, settings = model.chain, model.settings
    if not settings.is_adjustable:
        # The paper's cost bound is a constant for RC, so there the chord loses nothing.
        # It needs stocks whose slopes are settled, which lost sales are not.
        chord = chain.cost_bound == "paper" or model.spans(model.full).size > _AFFORDABLE
        return replace(model.full, chord=chord and not chain.loses_sales.any())
    if settings.window:
        return Window(min(settings.window, chain.horizon))
    # These never finish absorbing a deviation.
    if chain.miscounted or any(d.carryover and d.carryover[-1] for d in chain.demands.values()):
        return model.full
    if model.spans(model.full).size <= _SMALL:
        return model.full
    lead = chain.longest_lead + max(node.records.delay for node in chain.nodes)
    window = Window(min(2 * lead + 4, chain.horizon))
    upstream = replace(window, upstream_only=True)
    if model.spans(window).size > max(_AFFORDABLE, 1.5 * model.spans(upstream).size):
        return replace(upstream, periods=min(lead + 4, chain.horizon))
    return window


def _wider(model: Model, best: Window, tried: Window, helped: bool, must: bool) -> Window | None:
    horizon = model.chain.horizon
    if not (helped or must):
        return None
    if (tried.upstream_only or tried.chord) and must:
        wider = Window(best.periods)
    elif tried.periods < horizon:
        wider = replace(tried, periods=min(math.ceil(1.5 * tried.periods), horizon))
    else:
        return None
    return wider if model.spans(wider).size <= limits.RULE_COEFFICIENTS else None


def _floors(model: Model, found: Found) -> Iterator[Found]:
    """Lower bounds on every longer window, from relaxations that are pinned to the worst path."""
    if model.chain.is_box and not (found.window.chord or model.chain.miscounted):
        path, periods = _worst_path(model, found), found.window.periods
        for length in sorted({periods, min(2 * periods, model.chain.horizon)}):
            window = replace(found.window, periods=length)
            if model.spans(window, closed=False).size <= limits.RULE_COEFFICIENTS:
                yield _solved(model, model.relaxation(window, path), window)


def _worst_path(model: Model, found: Found) -> Array:
    """The deviations at which the guarantee binds, from the duals of its worst case."""
    headroom, value = found.counterpart.headroom, found.counterpart.program.value
    shares, prices = np.ones(model.uncertainty.size), found.outcome.reduced_costs
    if prices is not None:
        both = value(headroom.magnitude, prices)
        shares[headroom.cells.values] = value(headroom.slope, prices) / np.where(both > 0, both, 1)
    elif found.outcome.x is not None:
        shares[headroom.cells.values] = -np.sign(value(headroom.slope, found.outcome.x))
    return shares.clip(-1, 1) * model.uncertainty.radius
