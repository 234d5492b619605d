"""The setting that a backtest chose for some items, with what it measured."""

from dataclasses import dataclass, field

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
    # In the backtest, if there was one.
    series: int = 0
    fill_rate: float | None = None
    target: float | None = None
    saving: float | None = None  # against the default setting, as a share of its cost
    curve: list[tuple[float, float]] = field(default_factory=list)  # caution and its fill rate
    lowest_tenth: float | None = None  # the fill rate that a tenth of the items stayed below
    quarters: list[float] = field(default_factory=list)  # fill rates, of those that had demand

    @classmethod
    def of(cls, has_target: bool, group: str | None, setting: Setting) -> "Choice":
        numbers = setting.caution, setting.upstream
        return cls(has_target, group, *numbers, safety=setting.safety, forecast=setting.forecast)

    @property
    def setting(self) -> Setting:
        return Setting(self.caution, self.upstream, self.safety, self.forecast)

    @property
    def misses_target(self) -> bool:
        return bool(self.target and (self.fill_rate or 0) < self.target - NEAR)

    @property
    def is_unsteady(self) -> bool:
        """It met the target, but one quarter was 2 points off and missed twice what is allowed."""
        if not self.target or not self.quarters or self.misses_target:
            return False
        return min(self.quarters) < self.target - max(1 - self.target, 0.02)
