"""What every forecaster owes to the rule, on series whose law is known."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from items import poisson

from robustock.forecast.forecasters import FORECASTERS, ForecastName, Past, smoothing
from robustock.forecast.panel import Panel, Sales, values
from robustock.forecast.prediction import draw_paths


def past(rows, **keys):
    sales = {
        str(n): Sales(values(row * 1.0), [1], item="tea", **keys) for n, row in enumerate(rows)
    }
    return Past(Panel(sales), 6, 3)


def test_each_name_has_a_forecaster():
    assert tuple(FORECASTERS) == get_args(ForecastName)


@pytest.mark.parametrize("name", FORECASTERS)
def test_the_paths_of_a_batch_have_the_moments_of_each_series(name):
    stream, means = np.random.default_rng(0), np.array([0.5, 8, 0, 300])
    predictions = list(FORECASTERS[name](past(stream.poisson(means, (200, 4)).T)).values())
    totals = draw_paths(predictions, 3, 20_000, stream).sum(axis=0)
    assert totals.mean(axis=1) == pytest.approx(3 * means, rel=0.05, abs=0.5)
    assert totals.std(axis=1) == pytest.approx(np.sqrt(3 * means), rel=0.25)
    assert totals.mean(axis=1) == pytest.approx([p.mean[:3].sum() for p in predictions], rel=0.02)


def test_between_fits_a_prediction_follows_the_sales_about_as_a_new_fit_would():
    walks = 500 * np.exp(np.random.default_rng(0).normal(0, 0.05, (30, 103)).cumsum(axis=1))
    old, new = (list(smoothing(past(walks[:, :end])).values()) for end in (100, 103))
    followed = old
    for period in range(100, 103):
        followed = [own.after(sold) for own, sold in zip(followed, walks[:, period], strict=True)]
    stale, followed, new = (
        np.array([own.mean[0] for own in each]) for each in (old, followed, new)
    )
    assert np.abs(followed - new).mean() < 0.3 * np.abs(stale - new).mean()
    assert old[0].after(np.nan).mean[:-1].tolist() == old[0].mean[1:].tolist()


def test_a_sale_after_a_long_silence_leaves_a_spread_of_its_own_size():
    dormant = replace(poisson(1e-30), gain=0.5).after(4)
    assert (dormant.mean[0], dormant.std[0]) == pytest.approx((2, 4))


@pytest.mark.parametrize("shared", [0, 0.5, 1])
def test_places_that_are_fitted_alone_and_opened_at_other_times_get_their_correlation(shared):
    common, *own = np.random.default_rng(0).normal(0, 10, (7, 100))
    rows = 100 + shared**0.5 * common + (1 - shared) ** 0.5 * np.array(own)
    fits = smoothing(past([row[5 * n :] for n, row in enumerate(rows)], pool=False))
    assert fits["0"].correlation == pytest.approx(shared, abs=0.1)
