"""This module chooses which window to try first, and which next.

The first window is about twice the longest lead time, and at least 10 periods. Its tail is closed
for aarc. It is open for grc, with `lookback`, and with a `max_order` on a chain with one demand. It
is pooled for lasting carryover, and for an rc with the tight bound over about 280 periods. Where
prices do not change, the demands in mid-horizon first share one response, for grc and with more
than about 25 shops. The search gives up that sharing, and then doubles the window, up to the full
LP.

The full LP is solved at once for a small chain, for record errors, and for carryover that changes
with age for over half the horizon. A budget or an ellipsoid takes closed windows while widening
helps, and the full LP with lasting carryover. With many shops, a demand moves only the lanes that
lead to it.
"""

from dataclasses import replace

import numpy as np

from robustock import limits
from robustock.chain.order_periods import closed_periods
from robustock.optimize.model import Model
from robustock.optimize.window import Tail, Window

# In slopes: the full LP takes under a second, or some seconds. Above the third, a program can take
# minutes, and is tried only where it promises a gain.
_SMALL = 4_000
_MODERATE = 10_000
_AFFORDABLE = 40_000
_OWN_ENDS = 4
# A shorter window often gives the same guarantee, but leaves the refinement too little choice.
_LEAST_PERIODS = 12


def first_window(model: Model) -> Window:
    chain, settings = model.chain, model.settings
    if not settings.is_adjustable:
        # Pooling needs stocks whose slopes are settled, which lost sales are not.
        pools = chain.cost_bound == "paper" or not is_affordable(model, model.full)
        return Window(1, "pooled") if pools and not chain.loses_sales.any() else model.full
    tail = _tail(model)
    if settings.window:
        if chain.carryover_lasts and tail == "closed":
            tail = "pooled"
        return Window(settings.window, tail) if settings.window < chain.horizon else model.full
    never_absorbs = chain.miscounted or (chain.carryover_lasts and tail == "closed")
    if never_absorbs or model.spans(model.full).size <= _SMALL:
        return model.full

    lead = _lead(model)
    periods = max(2 * lead + 4 * (tail == "closed"), _LEAST_PERIODS)
    if tail == "pooled":
        # This tail still responds, so a shorter window does.
        periods = max(lead + max(4, _carryover_settles(model)), _LEAST_PERIODS - 2)
    window = Window(periods, tail)
    upstream = replace(window, upstream_only=True)
    if model.spans(window).size > max(_AFFORDABLE, 1.5 * model.spans(upstream).size):
        window = replace(upstream, periods=periods if tail == "pooled" else lead + 4)
    if window.periods >= chain.horizon / (2 if tail == "pooled" else 1):
        return replace(model.full, upstream_only=window.upstream_only)
    # Sharing costs AARC some guarantee along one chain, and some mean cost with many shops.
    has_alpha = tail == "open" and bool(model.alpha)
    shares = not is_affordable(model, window) if window.upstream_only else has_alpha
    if shares and tail != "pooled" and _is_steady(model):
        return replace(window, own_ends=_OWN_ENDS)
    return window


def cheap_window(model: Model) -> Window | None:
    """Return a window that gives a policy before the time runs out, unless the first is
    as quick.
    """
    first = first_window(model)
    if model.spans(first).size <= _SMALL:
        return None
    if not model.settings.is_adjustable:
        return Window(1, "open")
    ends = 0 if _is_steady(model) else None
    return Window(min(_lead(model) + 2, first.periods), "open", upstream_only=True, own_ends=ends)


def next_window(model: Model, best: Window, tried: list[Window]) -> Window | None:
    """Return the cheapest step that may lower the guarantee of the best window so far."""
    last, horizon = tried[-1], model.chain.horizon
    if not model.settings.is_adjustable or last.periods >= horizon:
        return _within_limit(model, model.full)
    if last.own_ends is not None:
        own = replace(last, own_ends=None)
        wider = replace(last, periods=last.periods + 4, own_ends=2 * last.own_ends)
        must_share = last.upstream_only and not is_affordable(model, own)
        shares_any = model.spans(wider).is_shared.any()
        return _within_limit(model, wider) if must_share and shares_any else own
    if is_moderate(model, model.full) and model.chain.is_box:
        return model.full
    if model.alpha and last.tail == "open" and all(each.tail == "open" for each in tried):
        pooled = replace(last, tail="pooled")
        if is_affordable(model, pooled) and _within_limit(model, pooled):
            return pooled
    tail = "open" if best.tail == "closed" and model.chain.is_box else best.tail
    wider = Window(2 * last.periods, tail, last.upstream_only)
    whole = replace(model.full, upstream_only=last.upstream_only)
    if wider.periods >= horizon or model.spans(wider).size > 0.6 * model.spans(whole).size:
        wider = whole
    return _within_limit(model, wider)


def with_all_lanes(model: Model, window: Window) -> Window | None:
    if window.periods >= model.chain.horizon:
        return _within_limit(model, model.full)
    return _within_limit(model, Window(window.periods, window.tail))


def is_moderate(model: Model, window: Window) -> bool:
    return model.spans(window).size <= _MODERATE


def is_affordable(model: Model, window: Window) -> bool:
    return model.spans(window).size <= _AFFORDABLE


def _is_steady(model: Model) -> bool:
    """Say whether all periods have the same prices, and no fixed cost closes one of them."""
    chain = model.chain
    prices = [chain.node_values("holding_cost"), chain.node_values("backlog_cost")]
    prices += [chain.lane_values("order_cost"), closed_periods(chain).astype(float)]
    return not np.diff(np.vstack(prices)[:, : max(chain.horizon - model.uneven_end, 0)]).any()


def _within_limit(model: Model, window: Window) -> Window | None:
    return window if model.spans(window).slopes <= limits.RULE_COEFFICIENTS else None


def _tail(model: Model) -> Tail:
    """Only in a box is there a proof that a tail has lost nothing."""
    if not model.chain.is_box or model.chain.miscounted:
        return "closed"
    if model.alpha or model.settings.lookback:
        return "open"
    if model.chain.carryover_lasts:
        return "pooled"
    # To catch up within the window, a rule would have to keep capacity idle.
    is_limited = np.isfinite(model.chain.lane_values("max_order")).any()
    return "open" if is_limited and len(model.chain.demands) == 1 else "closed"


def _lead(model: Model) -> int:
    chain = model.chain
    return chain.longest_lead + chain.longest_wait + max(node.records.delay for node in chain.nodes)


def _carryover_settles(model: Model) -> int:
    """Return the age from which all shocks carry over alike."""
    changes = (np.flatnonzero(np.diff(each.carryover)) for each in model.chain.demands.values())
    return max(int(ages.max(initial=-1)) + 2 for ages in changes)
