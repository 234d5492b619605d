"""This module holds the setting that a backtest chose for some items, with what it measured."""

from dataclasses import dataclass, field

import numpy as np

from robustock.arrays import Array
from robustock.forecast.forecasters import ForecastName
from robustock.policies.projected.batch import Safety, Setting

NEAR = 0.005  # fill rates that differ by less count as the same


@dataclass(frozen=True)
class Choice:
    """It is for the items with a fill-rate target or for those without, of one group or of all."""

    has_target: bool
    group: str | None
    caution: float
    upstream: float
    safety: Safety = field(default=Setting.safety, kw_only=True)
    forecast: ForecastName = field(default=Setting.forecast, kw_only=True)
    safety_factor: float = field(default=Setting.safety_factor, kw_only=True)
    # In the backtest, if there was one.
    series: int = 0
    fill_rate: float | None = None
    target: float | None = None
    saving: float | None = None  # against the default setting, as a share of its cost
    curve: list[tuple[float, float]] = field(default_factory=list)  # safety factor and fill rate
    lowest_tenth: float | None = None  # the fill rate that a tenth of the items stayed below
    quarters: list[float] = field(default_factory=list)  # fill rates, of those that had demand
    waste: float = 0.0  # the pieces that expired, as a share of the demand
    fixed_share: float = 0.0  # the fixed costs, as a share of the cost

    @classmethod
    def of(cls, has_target: bool, group: str | None, setting: Setting) -> "Choice":
        chosen = {key: value for key, value in vars(setting).items() if key != "is_guarded"}
        return cls(has_target, group, **chosen)

    @property
    def setting(self) -> Setting:
        return Setting(self.caution, self.upstream, self.safety, self.forecast, self.safety_factor)

    @property
    def misses_target(self) -> bool:
        return bool(self.target and (self.fill_rate or 0) < self.target - NEAR)

    @property
    def is_unsteady(self) -> bool:
        """It met the target, but one quarter was 2 points off and missed twice what is allowed."""
        if not self.target or not self.quarters or self.misses_target:
            return False
        return min(self.quarters) < self.target - max(1 - self.target, 0.02)

    def safety_factor_for(self, fill_rate: float) -> float:
        """Read it off the backtest's curve, short of the end where stock buys almost nothing."""
        factors, fills = np.array(self.curve).T
        most = max(fills.max() - NEAR, self.fill_rate or 0)
        return float(factors @ just_meeting(min(fill_rate, most), fills))


def just_meeting(aim: float, fills: Array) -> Array:
    """Weigh the first fill rate that meets the aim, and the one before, so that they average it."""
    weights, met = np.zeros(fills.size), int((fills >= min(aim, fills.max())).argmax())
    weights[met] = (aim - fills[met - 1]) / (fills[met] - fills[met - 1]) if met else 1
    weights[met - 1] += 1 - weights[met]
    return weights
