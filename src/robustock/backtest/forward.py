"""This scores a catalogue's rule fairly: it plays each block with what earlier ones chose."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from robustock.arrays import Array
from robustock.backtest.items import BLOCKS, Score
from robustock.backtest.tuning import choose, nearest_to_default
from robustock.policies.projected.batch import Setting

CURVE = 9  # points, from the lowest safety stock that was tried to the highest


class WalkForward:
    """`scores` are those of items that all have a target, or all have none."""

    def __init__(self, scores: Sequence[Score], settings: Sequence[Setting]) -> None:
        self.settings = settings
        self.key = "safety_factor" if scores[0].has_target else "caution"
        self.default = replace(settings[nearest_to_default(settings)], safety_factor=0.0)
        self.chosen = [dict[str | None, Setting]()]  # by block and group; the first has no past
        for block in range(1, BLOCKS):
            choices = choose([_before(block, own) for own in scores], settings)
            self.chosen.append({choice.group: choice.setting for choice in choices})

    def outcomes(self, group: str | None, by_setting: Array) -> Array:
        """Turn a group's outcomes by block and setting into those of our rule and of its curve.

        A value between two that were tried gets the mix of their outcomes.
        """
        found = np.zeros((*by_setting.shape[:2], 1 + CURVE))
        for block, chosen in enumerate(self.chosen):
            setting = chosen.get(group) or chosen.get(None) or self.default
            value = getattr(setting, self.key)
            alike = [replace(each, **{self.key: value}) == setting for each in self.settings]
            tried = [getattr(each, self.key) for each in compress(self.settings, alike)]
            ranks = np.arange(len(tried))
            points = np.interp(value, tried, ranks), *np.linspace(0, ranks[-1], CURVE)
            found[:, block] = [np.interp(points, ranks, own) for own in by_setting[:, block, alike]]
        return found


def _before(block: int, score: Score) -> Score:
    demand = score.demand[:block]
    promised = score.promised * demand.sum() / max(score.demand.sum(), 1e-12)
    cost, served = score.cost[:block], score.served[:block]
    return replace(score, cost=cost, served=served, demand=demand, promised=promised)
