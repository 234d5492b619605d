"""The bootstrap, on series whose law is known."""

import numpy as np
import pytest

from robustock.forecast.bootstrap import bootstrapped, since_last_shift
from robustock.forecast.fit import fit_series
from robustock.forecast.prediction import draw_stretches


def spiky(seed, periods=120, level=100):
    """Ten times as much in one period of eight."""
    stream = np.random.default_rng(seed)
    return stream.poisson(level * np.where(stream.random(periods) < 1 / 8, 10, 1)) * 1.0


def both(past, cycles=(), **more):
    fit = fit_series(np.atleast_2d(past), 6, 2, cycles, **more)[0]
    return fit, bootstrapped(fit)


def test_spikes_and_noise_rarely_pass_for_a_shift():
    stream = np.random.default_rng(0)
    laws = spiky, lambda _: stream.poisson(20, 120), lambda _: stream.poisson(0.4, 120)
    for law in laws:
        assert np.mean([since_last_shift(law(seed)).size == 120 for seed in range(200)]) > 0.9


@pytest.mark.parametrize("level", [0, 20, 400])
def test_the_past_before_a_shift_is_left_out(level):
    kept = [
        since_last_shift(np.append(spiky(seed, 80), spiky(seed + 99, 40, level))).size
        for seed in range(40)
    ]
    assert np.quantile(np.abs(np.array(kept) - 40), 0.8) <= 4


@pytest.mark.parametrize(
    "past",
    [
        np.append(spiky(0), np.zeros(6)),
        np.append(np.random.default_rng(0).poisson(100, 80), [200, 210]),
        np.random.default_rng(0).poisson(50 * 1.03 ** np.arange(100)),
        spiky(0, 25),
        np.zeros(60),
        np.full(60, np.nan),
    ],
    ids=["discontinued", "doubled", "growing", "new", "never sold", "never observed"],
)
def test_a_series_without_a_steady_past_keeps_its_smoothing(past):
    smoothed, drawn = both(past * 1.0)
    assert drawn is smoothed


def test_the_draws_have_the_mean_and_spread_that_the_fit_states():
    past = spiky(1)
    past[::10] = np.nan
    _, fit = both(past)
    drawn = fit.mean[0] * draw_stretches(fit.sample, 1, 200_000, np.random.default_rng(0))
    assert fit.mean == pytest.approx(np.nanmean(past))
    assert (drawn.mean(), drawn.std()) == pytest.approx((fit.mean[0], fit.std[0]), rel=0.01)
    assert drawn.max() > np.nanmax(past)
    assert np.median(drawn) == pytest.approx(100, rel=0.1)
    assert fit.describe().startswith("drawn from 108 past periods")


def test_a_stretch_keeps_the_order_of_its_periods():
    first, second = draw_stretches(np.tile([0, 2.0], 20), 2, 400, np.random.default_rng(0))
    assert first + second == pytest.approx(2)
    assert first.mean() == pytest.approx(1)


def test_season_and_planned_promotions_carry_over():
    season = 1 + 0.6 * np.sin(np.arange(126) * np.pi / 6)
    promoted = (np.arange(126) % 7 == 3) * 1.0
    truth = 200 * season * 3**promoted
    past = np.random.default_rng(0).poisson(truth[:120]) * 1.0
    _, fit = both(past, [12], related=[np.zeros(1, int)], drivers={"promoted": promoted[None]})
    assert fit.sample.size == 120
    assert fit.mean == pytest.approx(truth[120:], rel=0.1)
