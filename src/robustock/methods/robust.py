"""This module holds the paper's three counterparts."""

from dataclasses import replace
from functools import partial

from robustock.chain.linear import LINEAR_TERMS, VOIDING_TERMS
from robustock.chain.network import Chain
from robustock.methods.method import Method
from robustock.methods.sharing import shared
from robustock.optimize.model import Model
from robustock.optimize.order_periods import check_fixed_costs
from robustock.optimize.solve import solve_robust
from robustock.optimize.widening import first_window
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.policies.table import StoredRule


class FixedPlanSettings(Settings):
    is_adjustable = False


def counterpart(chain: Chain, settings: Settings) -> Policy:
    """Without an alpha, guarded solves the same program as aarc."""
    if settings.alpha is not None or not settings.is_adjustable:
        return solve_robust(chain, settings)
    used = [getattr(settings, key) for key in Settings.model_fields if key != "method"]
    policy = shared("counterpart", chain, used, partial(solve_robust, chain, settings))
    return replace(policy, settings=settings)


def slopes(chain: Chain, settings: Settings) -> int:
    """Count the slopes in the first program that is tried, and refuse one that is too large."""
    model = Model(chain, settings.model_copy(update={"alpha": None}))
    spans = model.spans(first_window(model))
    spans.check_size()
    if settings.alpha is None:
        return spans.slopes
    return min(model.spans(model.full).size, 2 * spans.slopes)  # alpha about doubles a program


_counterpart = partial(
    Method,
    find=counterpart,
    read_rule=partial(StoredRule.affine, has_certificate=True),
    size=slopes,
    check=lambda chain, settings: check_fixed_costs(chain),
    terms=(*LINEAR_TERMS, "fixed_cost"),
    ignores=VOIDING_TERMS,
    is_refined=True,
    uses_range=True,
    has_certificate=True,
    can_replan=True,
)
METHODS = [
    _counterpart(
        name="rc",
        title="RC",
        description="Robust counterpart: a fixed order plan that ignores what happens.",
        rank=60,
        settings=FixedPlanSettings,
    ),
    _counterpart(
        name="grc",
        title="GRC",
        description="Globalized robust counterpart: as AARC, but each unit by which demand or "
        "stock leaves the normal range may break the constraints by at most alpha. A small alpha "
        "is cautious.",
        rank=70,
        takes_alpha=True,
        compared_with="aarc",
    ),
    _counterpart(
        name="aarc",
        title="AARC",
        description="Affinely adjustable robust counterpart: orders react linearly to the demand "
        "seen so far.",
        rank=80,
    ),
]
