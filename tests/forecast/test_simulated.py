"""The forecast on simulated series, against the process that made them."""

import numpy as np
import pytest
from forecast.series import wave

from robustock.forecast.accuracy import seasonal_naive
from robustock.forecast.fit import fit_series
from robustock.forecast.normal_range import chance_within, interval, whole_std


def alone(past, horizon, cycle):
    return fit_series(np.array([past], dtype=float), horizon, 3, [cycle])[0]


@pytest.mark.parametrize(
    ("length", "cycle"), [(104, 52), (156, 52), (208, 52), (24, 12), (8 * 7, 7)]
)
def test_a_true_season_is_found_in_one_series(length, cycle):
    rng, errors = np.random.default_rng(length), []
    for _ in range(10):
        truth = 100 * wave(length + cycle, cycle, 0.4, rng.random())
        fit = alone(rng.normal(truth[:length], 10), cycle, cycle)
        assert fit.cycles == [cycle]
        errors.append(np.abs(fit.mean - truth[length:]).mean())
    assert np.mean(errors) < 7  # a flat forecast is off by 25


@pytest.mark.parametrize(("length", "cycle"), [(104, 52), (156, 52), (24, 12), (48, 12)])
def test_noise_gets_no_season(length, cycle):
    noise = np.random.default_rng(length).normal(100, 15, (40, length))
    assert sum(bool(alone(past, 13, cycle).cycles) for past in noise) <= 2
    assert not any(fit.cycles for fit in fit_series(noise, 13, 3, [cycle]))


def test_a_new_series_borrows_the_season_of_its_group():
    rng, groups = np.random.default_rng(1), np.arange(40) % 2
    truth = 30 * np.array([wave(130 + 26, 52, 0.5, group / 2) for group in groups])
    past = rng.poisson(truth[:, :130]).astype(float)
    past[:2, :-6] = np.nan
    fits = fit_series(past, 26, 3, [52], [groups])
    for row in (0, 1):
        flat = alone(past[row, -6:], 26, 52)
        errors = [np.abs(fit.mean - truth[row, 130:]).mean() for fit in (fits[row], flat)]
        assert errors[0] < min(5, errors[1] / 2)


def test_a_series_without_a_season_does_not_take_that_of_the_others():
    truth = 100 * np.array([wave(156 + 26, 52, 0.4 * (row > 0)) for row in range(20)])
    fit = fit_series(np.random.default_rng(2).normal(truth[:, :156], 10), 26, 3, [52])[0]
    assert fit.mean == pytest.approx(100, abs=5)


def test_masked_stock_outs_leave_no_bias():
    rng = np.random.default_rng(3)
    demand, is_out = rng.poisson(20, (200, 80)), rng.random((200, 20)).repeat(4, axis=1) < 0.25
    masked, zeros = (
        np.mean([fit.mean for fit in fit_series(np.where(is_out, value, demand), 6, 3, [1])])
        for value in (np.nan, 0.0)
    )
    assert masked == pytest.approx(20, rel=0.015)
    assert zeros < 16.5


PROCESSES = {
    "slow counts": lambda rng, shape: rng.poisson(0.4, shape),
    "lumpy counts": lambda rng, shape: rng.negative_binomial(0.6, 0.15, shape),
    "skewed": lambda rng, shape: rng.gamma(3, 40, shape),
    "bell": lambda rng, shape: rng.normal(500, 40, shape),
    "seasonal": lambda rng, shape: (
        rng.poisson(80 * wave(shape[1], 12, 0.7)) * rng.gamma(60, 1 / 60, shape)
    ),
    "drifting": lambda rng, shape: (
        500 + rng.normal(0, 6, shape).cumsum(1) + rng.normal(0, 15, shape)
    ),
}


@pytest.mark.parametrize("process", PROCESSES)
def test_ranges_hold_as_often_as_they_claim(process):
    rng = np.random.default_rng(4)
    draw = PROCESSES[process]
    demand = np.array([draw(rng, (1, 78))[0] for _ in range(400)], dtype=float)
    fits = fit_series(demand[:, :72], 6, 3, [12])
    family = max(("gamma", "negative_binomial"), key=[fit.distribution for fit in fits].count)
    assert (family == "negative_binomial") == ("counts" in process)
    mean, std = np.array([(fit.mean, whole_std(fit.std, fit.gain)) for fit in fits]).transpose(
        1, 0, 2
    )
    for width, nominal in ((1, 0.683), (2, 0.954)):
        low, high = interval(family, mean, std, width)
        held = ((low <= demand[:, 72:]) & (demand[:, 72:] <= high)).mean()
        assert held == pytest.approx(chance_within(family, mean, std, low, high).mean(), abs=0.04)
        assert held > nominal - 0.04


def test_the_gain_and_the_spread_of_exponential_smoothing_are_recovered():
    errors = np.random.default_rng(1).normal(0, 4, (30, 300))
    level = 500 + 0.3 * np.pad(errors, ((0, 0), (1, 0))).cumsum(axis=1)
    fits = fit_series(level[:, :-1] + errors, 6, 3, [12])
    assert np.mean([fit.gain for fit in fits]) == pytest.approx(0.3, abs=0.06)
    assert np.mean([fit.std for fit in fits]) == pytest.approx(4, rel=0.08)
    assert [fit.mean[0] for fit in fits] == pytest.approx(level[:, -1], abs=2)


def test_errors_grow_with_the_level():
    past = np.random.default_rng(5).gamma(25, 4 * wave(96, 12, 0.7))
    fit = alone(past, 12, 12)
    assert fit.std[fit.mean.argmax()] > 2.5 * fit.std[fit.mean.argmin()]


def test_growth_is_followed_and_is_no_season():
    fit = alone(np.random.default_rng(6).normal(100 + 5 * np.arange(36), 5), 3, 12)
    assert fit.cycles == []
    assert fit.mean == pytest.approx([280, 285, 290], abs=10)


def test_the_unit_does_not_matter():
    past = np.random.default_rng(7).gamma(9, 3 * wave(48, 12, 0.5))
    small, large = (alone(past * unit, 6, 12) for unit in (1e-3, 1e6))
    assert large.mean == pytest.approx(small.mean * 1e9)
    assert large.std == pytest.approx(small.std * 1e9)


def test_a_series_that_was_never_observed_is_like_its_kin():
    past = np.random.default_rng(8).poisson([[10], [10], [10], [90], [90]], (5, 30)).astype(float)
    past[0] = np.nan
    fit = fit_series(past, 3, 1, [1], [np.array([0, 0, 0, 1, 1])])[0]
    assert fit.mean == pytest.approx(10, abs=1.5)


def test_the_seasonal_naive_forecast_skips_gaps():
    past = np.array([1, 2, 3, 4, np.nan, 6, 7])
    assert seasonal_naive(past, 3, 4).tolist() == [2, 6, 7, 2]
    assert seasonal_naive(past, 12, 2).tolist() == [7, 7]
