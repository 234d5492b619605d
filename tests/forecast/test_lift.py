"""Prices and promotions, against simulated demand whose effects are known."""

import numpy as np
import pytest

from robustock.forecast.panel import Panel, Sales, values
from robustock.forecast.pooling import fit_panel
from robustock.forecast.untried import untried

PAST, AHEAD = 104, 6


def flags(stream, items, share=0.15):
    """At random, and then in the third of the coming periods only."""
    return np.hstack([stream.random((items, PAST)) < share, np.eye(AHEAD)[[2] * items]])


def fits(demand, **drivers):
    sales = {
        str(n): Sales(
            values(past[:PAST] * 1.0),
            [1],
            item=str(n),
            drivers={name: each[n].tolist() for name, each in drivers.items() if each[n].any()},
        )
        for n, past in enumerate(demand)
    }
    return list(fit_panel(Panel(sales), AHEAD, 2).values())


def test_a_promotion_and_the_dip_after_it():
    stream = np.random.default_rng(1)
    promoted = flags(stream, 1)
    rate = 200 * 4**promoted * 0.7 ** np.roll(promoted, 1)
    (fit,) = fits(stream.poisson(rate), promoted=promoted)
    assert fit.mean == pytest.approx([*rate[0, PAST : PAST + 2], 800, 140, 200, 200], rel=0.06)


def test_a_price_elasticity_while_the_level_drifts():
    stream = np.random.default_rng(2)
    price = np.log(stream.choice([1, 1, 0.9, 0.7], (5, PAST + AHEAD)))
    price[:, PAST:] = np.log([1, 1, 0.8, 1, 1, 1])
    level = 100 * np.exp(stream.normal(0, 0.04, price.shape).cumsum(axis=1))
    for fit in fits(stream.poisson(level * np.exp(-2.5 * price)), price=price):
        assert fit.coming_lift[2] / fit.coming_lift[1] == pytest.approx(0.8**-2.5, rel=0.07)


def test_items_keep_their_own_effects_and_lend_one_to_an_item_without_a_past_promotion():
    stream = np.random.default_rng(3)
    promoted, effect = flags(stream, 9), np.array([2, 8] * 4 + [4])[:, None]
    promoted[-1, :PAST] = 0
    found = fits(stream.poisson(100 * effect**promoted), promoted=promoted)
    assert [fit.mean[2] for fit in found[:-1]] == pytest.approx([200, 800] * 4, rel=0.08)
    assert found[-1].mean[2] == pytest.approx(400, rel=0.08)  # the others' geometric mean


def test_a_driver_without_an_effect_changes_little_and_other_items_not_at_all():
    stream = np.random.default_rng(4)
    promoted = flags(stream, 20)
    promoted[0] = 0
    found = fits(stream.poisson(30, promoted.shape), promoted=promoted)
    assert (found[0].lift == 1).all()
    assert [fit.coming_lift[2] for fit in found] == pytest.approx([1] * 20, abs=0.15)


@pytest.mark.parametrize(
    ("base", "variation"), [(0.5, 0), (5, 0), (50, 0), (5, 0.4), (50, 0.4), (500, 0.4)]
)
def test_mean_and_spread_of_a_promotion_with_a_known_or_an_uncertain_lift(base, variation):
    stream = np.random.default_rng(5)
    promoted = flags(stream, 100)
    surprise = stream.gamma(variation**-2, variation**2, promoted.shape) if variation else 1
    found = fits(stream.poisson(base * np.where(promoted, 5 * surprise, 1)), promoted=promoted)
    mean, std = 5 * base, np.sqrt(5 * base + (5 * base * variation) ** 2)
    assert np.mean([fit.mean[2] for fit in found]) == pytest.approx(mean, rel=0.08)
    assert np.mean([fit.std[2] for fit in found]) == pytest.approx(std, rel=0.2)
    assert np.mean([fit.std[1] for fit in found]) == pytest.approx(base**0.5, rel=0.3)


def test_a_past_origin_sees_the_promotions_that_followed_it_but_not_their_sales():
    promoted = flags(np.random.default_rng(6), 1)[0]
    promoted[PAST - 10 : PAST] = np.arange(10) == 3
    past = 10 * 3 ** promoted[:PAST]
    past[PAST - 10 :] = 999
    panel = Panel({"tea": Sales(values(past), [1], drivers={"promoted": promoted.tolist()})})
    fit = fit_panel(panel.before(10), AHEAD, 2)["tea"]
    assert fit.mean == pytest.approx([10, 10, 10, 30, 10, 10], rel=0.01)


def seasonal(weeks, peak, promoted_weeks):
    """Twenty items with a peak in week 49, and a lift of 1.5."""
    time, stream, sales = np.arange(weeks + AHEAD), np.random.default_rng(7), {}
    season = 1 + (peak - 1) * np.exp(-((((time - 23) % 52 - 26) / 3) ** 2))
    for item in map(str, range(20)):
        promoted = np.isin(time, promoted_weeks(stream)) * 1.0
        past = stream.poisson(100 * season * 1.5**promoted)[:weeks]
        drivers = {"promoted": promoted.tolist()}
        sales[item] = Sales(values(past * 1.0), [52], item=item, drivers=drivers)
    panel = Panel(sales, [], list(map(str, time[:weeks])), list(map(str, time[weeks:])))
    found = fit_panel(panel, AHEAD, 2)
    return np.mean([fit.mean[0] for fit in found.values()]), list(
        untried(panel, sales["0"], found["0"])
    )


PEAKS = [48, 49, 50, 100, 101, 102, 152, 153, 154]


def test_promotions_in_the_high_season_do_not_take_its_effect():
    mean, _ = seasonal(176, 2.5, lambda stream: [*PEAKS, *stream.choice(170, 6), 176])
    assert mean == pytest.approx(150, rel=0.08)


def test_a_moving_holiday_is_no_season():
    assert seasonal(170, 1, lambda _: [12, 67, 117, 170]) == (pytest.approx(150, rel=0.05), [])


@pytest.mark.parametrize(("weeks", "planned"), [(176, [176]), (204, [])])
def test_promotions_that_cannot_be_told_from_the_season_are_warned_of(weeks, planned):
    (doubt,) = seasonal(weeks, 2.5, lambda _: PEAKS + planned)[1]
    assert f"came with its season, which may hold their effect. From {weeks} they" in doubt
    assert seasonal(204, 2.5, lambda _: [*PEAKS, 204, 205, 206])[1] == []


@pytest.mark.parametrize("base", [0, 0.05])
def test_an_item_that_sells_only_on_promotion(base):
    stream = np.random.default_rng(8)
    promoted = flags(stream, 1)
    (fit,) = fits(stream.poisson(np.where(promoted, 200, base)), promoted=promoted)
    assert fit.mean[2] == pytest.approx(200, rel=0.12)
    assert fit.mean[1] < 0.5


def test_the_dip_after_short_promotions_does_not_fall_into_a_long_one():
    promoted = np.isin(np.arange(PAST + AHEAD), [9, 30, 41, 66, 90, PAST, PAST + 1])[None] * 1.0
    (fit,) = fits(100 * 3**promoted * 0.5 ** np.roll(promoted, 1), promoted=promoted)
    assert fit.mean[:4] == pytest.approx([300, 300, 50, 100], rel=0.02)
