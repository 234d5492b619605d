"""Choosing settings from replays, pooled so that noise does not pick them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from robustock.arrays import Array
from robustock.catalogue.replay import Replay
from robustock.catalogue.rule import Trials
from robustock.catalogue.settings import DEFAULT_CAUTION, DEFAULT_UPSTREAM, NEAR, Choice, around

_BLOCKS = 4  # an item's past counts as so many independent stretches
_LEAST_SERIES = 20  # of a group that may have settings of its own


def grid(has_target: bool, has_suppliers: bool, upstream: float | None) -> tuple[Array, Array]:
    """The values of caution and of upstream to try. Spiky demand needs far more for a target."""
    if has_target:
        powers = np.arange(-2, 6.1, 1 if has_suppliers else 0.5)
    else:
        powers = np.linspace(-2, 2, 9 if has_suppliers else 13)
    if upstream is not None or not has_suppliers:
        return 2**powers, np.array([DEFAULT_UPSTREAM if upstream is None else upstream])
    return 2**powers, np.array(
        [-0.5, 0.5, 1, 2, 3.5] if has_target else [-1.5, -1, -0.5, 0, 0.5, 1.25]
    )


def trials(cautions: Array, upstreams: Array) -> Trials:
    return Trials(np.tile(cautions, upstreams.size), upstreams.repeat(cautions.size))


@dataclass(frozen=True)
class Score:
    """Of one item."""

    group: str | None
    has_target: bool
    series: int
    cost: Array  # block, trial
    served: Array  # trial
    demand: float
    promised: float

    @staticmethod
    def blocks(replay: Replay) -> Array:
        return np.array([part.sum(axis=0) for part in np.array_split(replay.cost, _BLOCKS)])


def is_cheaper(cost: Array, other: Array, confidence: float) -> bool:
    """By a one-sided t-test over paired blocks."""
    saving = other - cost
    noise = stdtrit(saving.size - 1, confidence) * saving.std(ddof=1) * np.sqrt(saving.size)
    return bool(saving.sum() > noise + 1e-9 * other.sum())


def choose(scores: Sequence[Score], cautions: Array, upstreams: Array) -> list[Choice]:
    """For all these items, and then for each group that needs its own."""
    tried = trials(cautions, upstreams)
    default = int(
        (
            np.abs(np.log(tried.caution / DEFAULT_CAUTION))
            + np.abs(tried.upstream - DEFAULT_UPSTREAM)
        ).argmin()
    )
    choices, common = [], default
    for group in (None, *sorted({score.group for score in scores if score.group})):
        own = [score for score in scores if group in (None, score.group)]
        series, demand = sum(score.series for score in own), sum(score.demand for score in own)
        if not demand or (group and (series < _LEAST_SERIES or len(own) == len(scores))):
            continue
        cost, fill = (
            np.vstack([score.cost for score in own]),
            sum(score.served for score in own) / demand,
        )
        choice = Choice(own[0].has_target, group, 0, 0, series)
        if choice.has_target:
            target = sum(score.promised for score in own) / demand
            choices.append(
                _meeting(
                    replace(choice, target=target),
                    cost.sum(axis=0),
                    np.array(fill),
                    cautions,
                    upstreams,
                )
            )
            continue
        best = int(cost.sum(axis=0).argmin())
        if not is_cheaper(cost[:, best], cost[:, common], 0.99 if group else 0.95):
            if group:
                continue
            best = default
        common = common if group else best
        saving = 1 - cost[:, best].sum() / max(cost[:, default].sum(), 1e-12)
        caution, upstream, served = (
            float(each[best]) for each in (tried.caution, tried.upstream, np.array(fill))
        )
        choices.append(
            Choice(False, group, caution, upstream, series, served, saving=float(saving))
        )
    return choices


def _meeting(choice: Choice, cost: Array, fill: Array, cautions: Array, upstreams: Array) -> Choice:
    """The cheapest setting that meets the target, or else that comes near to the best."""
    assert choice.target
    # A target out of reach must not buy any amount of stock for the last tenth of a point.
    aim = choice.target if fill.max() >= choice.target else fill.max() - NEAR
    found = []
    for upstream, costs, fills in zip(
        upstreams, *(each.reshape(upstreams.size, -1) for each in (cost, fill)), strict=True
    ):
        pair = around(aim, fills)
        reached = float(np.clip(aim, *fills[pair]))
        curve = list(zip(cautions.tolist(), fills.tolist(), strict=True))
        own = replace(choice, upstream=float(upstream), fill_rate=reached, curve=curve)
        own = replace(own, caution=own.caution_for(aim))
        found.append((-min(reached, aim), np.interp(aim, fills[pair], costs[pair]), own))
    return min(found, key=lambda each: each[:2])[2]
