"""This module finds the best guarantee, from the narrowest window that gives it.

Any window gives a valid guarantee. A relaxation of about its size can prove it optimal.
"""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from robustock import limits
from robustock.arrays import Array
from robustock.optimize import widening
from robustock.optimize.counterpart import Counterpart
from robustock.optimize.highs import Outcome
from robustock.optimize.model import Model, raised
from robustock.optimize.window import Window

log = logging.getLogger(__name__)

_GAP = 1e-7
_WORTH_TELLING = 1e-3


@dataclass(frozen=True)
class Found:
    counterpart: Counterpart
    outcome: Outcome
    window: Window
    value: float  # of the model's objective, in the solver's units; infinite without a solution
    proven: bool = False
    cut_short: bool = False  # by the time limit
    warning: str | None = None  # why a wider window may well do better


def find_best(model: Model, first: Window | None = None) -> Found:
    """Search the windows. If the time runs out, return the best so far."""
    in_hand = None
    if model.deadline < math.inf and (cheap := widening.cheap_window(model)):
        in_hand = solve_window(model, cheap)
    best = _Search(model, first or widening.first_window(model)).run()
    is_stopped = best.cut_short or best.outcome.status == "time_limit"
    if is_stopped and in_hand and _is_below(in_hand.value, best.value):
        return replace(in_hand, cut_short=True)
    return best


def solve_window(model: Model, window: Window) -> Found:
    return _solved(model, model.counterpart(window), window)


class _Search:
    def __init__(self, model: Model, first: Window) -> None:
        self.model, self.tried = model, [first]
        self.best = self.last = solve_window(model, first)
        self.helped = False  # whether the last window beat all before it
        self.floor = model.least  # under every window that has the same lanes as the last

    def run(self) -> Found:
        model = self.model
        while self.last.outcome.status in ("optimal", "infeasible"):
            window = self.last.window
            # In the paper's RC a cost bound is a constant, so pooling changes nothing.
            is_papers_rc = not model.settings.is_adjustable and model.chain.cost_bound == "paper"
            if window == model.full or is_papers_rc:
                return replace(self.best, proven=True)
            bound = self._raise_floor()
            if self._is_met and not window.upstream_only:
                # The limits that conflict in a relaxation do so in every window.
                return (
                    bound if bound and bound.outcome.x is None else replace(self.best, proven=True)
                )
            if (wider := self._next_window()) is None:
                return replace(self.best, warning=self._warning())
            self._try(wider)
        if self.best.outcome.x is None:
            return self.last
        return replace(self.best, cut_short=self.last.outcome.status == "time_limit")

    @property
    def _is_met(self) -> bool:
        return not _is_below(self.floor, self.best.value)

    def _try(self, window: Window) -> None:
        if window.upstream_only != self.last.window.upstream_only:
            self.floor = self.model.least
        self.tried.append(window)
        self.last = solve_window(self.model, window)
        self.helped = _is_below(self.last.value, self.best.value)
        # Of equals, the full LP leaves the refinement most choice, and a narrow window least work.
        is_whole = window == self.model.full and self.last.outcome.x is not None
        if self.helped or is_whole or self.best.outcome.x is None:
            self.best = self.last

    def _raise_floor(self) -> Found | None:
        """Return the relaxation that meets the best window, if one does."""
        model, window = self.model, self.last.window
        if window.periods >= model.chain.horizon:
            self.floor = self.last.value
        # Shared slopes blur the worst path of many shops too much for a useful bound.
        is_blurred = window.upstream_only and window.own_ends is not None
        if self._is_met or not model.chain.is_box or model.chain.miscounted or is_blurred:
            return None
        shares = _worst_path(model, self.last)
        # Pools make up for a shorter window, and cost more than pinned values.
        for length in (1, 2) if window.tail == "closed" else (2 / 3,):
            loose = replace(window, periods=math.ceil(length * window.periods), own_ends=None)
            if model.spans(loose, arrive=False).size <= limits.RULE_COEFFICIENTS:
                bound = _solved(model, model.relaxation(loose, shares), loose, "relaxation")
                if bound.outcome.status in ("optimal", "infeasible"):
                    self.floor = max(self.floor, bound.value)
                if self._is_met:
                    return bound
        return None

    def _next_window(self) -> Window | None:
        model, settings = self.model, self.model.settings
        must = settings.exact or (self.best.outcome.x is None and not settings.window)
        if self.last.window.upstream_only and must and (self._is_met or settings.exact):
            return widening.with_all_lanes(model, self.best.window)
        wider = widening.next_window(model, self.best.window, self.tried)
        if wider is None or must:
            return wider
        if self._is_met or settings.window or not settings.is_adjustable:
            return None
        if self.helped:
            return wider
        if not model.chain.is_box:  # with no floor to aim for, go on only while it helps
            return wider if len(self.tried) == 1 and self.last.window.own_ends is None else None
        is_hopeful = self._gap > _WORTH_TELLING and len(self.tried) < 4
        return wider if is_hopeful or widening.is_affordable(model, wider) else None

    @property
    def _gap(self) -> float:
        """This is the gap between the best guarantee and its lower bound, as far as that
        is known.
        """
        size = abs(self.floor)
        return (self.best.value - self.floor) / size if 0 < size < math.inf else 0.0

    def _warning(self) -> str | None:
        window = self.last.window
        if self._gap > _WORTH_TELLING:
            among = " in which a demand moves only its own lanes" if window.upstream_only else ""
            return (
                f"the guarantee may be up to {self._gap:.1%} above the best{among}; "
                "exact: true under solver searches on, which can take far longer"
            )
        if len(self.tried) == 1 and window.own_ends is not None:
            return (
                f"a chain this large is solved only in a window of {window.periods} periods with "
                "shared slopes; the guarantee holds, but a lower one may exist"
            )
        return None


def _is_below(value: float, other: float) -> bool:
    return value < raised(other, -_GAP) - 1e-12


def _solved(model: Model, counterpart: Counterpart, window: Window, what: str = "window") -> Found:
    program = counterpart.program
    log.info("%s of %s: %d rows, %d variables", what, window, program.rows, program.columns - 1)
    outcome, value = model.minimize(counterpart, window), math.inf
    if outcome.x is not None:
        value = max(float(program.value(model.objective(counterpart), outcome.x)[0]), model.least)
    aim = ("cost", value * model.cost_unit) if model.fit_to is None else ("alpha", value)
    log.info("%s of %s: %s, %s %.10g", what, window, outcome.status, *aim)
    return Found(counterpart, outcome, window, value)


def _worst_path(model: Model, found: Found) -> Array:
    """Return deviations over radii at which the guarantee binds, from the duals of its
    worst case.
    """
    headroom, value = found.counterpart.headroom, found.counterpart.program.value
    shares, prices = np.ones(model.uncertainty.size), found.outcome.reduced_costs
    if prices is not None:
        both = value(headroom.magnitude, prices)
        shares[headroom.cells.values] = value(headroom.slope, prices) / np.where(both > 0, both, 1)
    elif found.outcome.x is not None:
        shares[headroom.cells.values] = -np.sign(value(headroom.slope, found.outcome.x))
    return shares.clip(-1, 1)
