"""What would mislead a forecast is said, by every command that uses it."""

import json

import numpy as np
import pytest
import yaml
from forecast.series import shop, wave, write_sales
from running import command

import robustock

STEADY = np.random.default_rng(1).normal(200, 8, 24).round().tolist()


def load(folder, sales, width=1, **settings):
    file = write_sales(folder / "sales.csv", shop=sales)
    return robustock.load_chain(shop({"history": {"file": file, **settings}, "width": width}))


@pytest.mark.parametrize(
    ("sales", "words", "exclude"),
    [
        ([*STEADY, 0, 0, 0], "nothing was sold from 2017-01-01 to 2017-03-01", "2017-01..2017-03"),
        ([*STEADY[:9], 0, 0, *STEADY], "sold from 2015-10-01 to 2015-11-01", "2015-10..2015-11"),
        ([*STEADY, 600], "sales of 600 in the period from 2017-01-01 are an outlier", "2017-01"),
        ([*STEADY, 9000], "sales of 9,000 in the period from 2017-01-01 are far above", "2017-01"),
        ([*STEADY, 0], "sales of 0 in the period from 2017-01-01 are an outlier", "2017-01"),
    ],
)
def test_odd_periods_are_named_and_can_be_excluded(sales, words, exclude, tmp_path):
    (warning,) = load(tmp_path, sales).warnings
    assert words in warning
    mended = load(tmp_path, sales, exclude=[exclude])
    assert mended.warnings == []
    assert mended.demands[0].expected == pytest.approx(200, abs=6)


def test_ordinary_sales_raise_few_alarms(tmp_path):
    rng = np.random.default_rng(2)
    means = np.outer(np.geomspace(0.1, 500, 100), wave(48, 12, 0.4))
    sales = rng.poisson(means * rng.gamma(20, 1 / 20, means.shape))
    file = write_sales(tmp_path / "s.csv", **{f"shop {i}": row for i, row in enumerate(sales)})
    assert len(robustock.forecast_demand(file, 6, lead_time=2).warnings) <= 3


def test_a_season_that_was_asked_for_and_not_used(tmp_path):
    assert (
        "not used, since it needs at least 18" in load(tmp_path, STEADY[:14], season=12).warnings[0]
    )
    assert "does not lower the errors" in load(tmp_path, STEADY, season=12).warnings[0]
    assert load(tmp_path, STEADY, season=1).warnings == load(tmp_path, STEADY).warnings == []


def test_a_forecast_far_from_recent_sales(tmp_path):
    (warning,) = load(
        tmp_path, np.tile([900] + [100] * 11, 4) + np.array(STEADY * 2) - 200
    ).warnings
    assert "is far from the last 4 observed sales" in warning


def test_a_slow_mover_gets_a_range_from_zero_that_covers_a_sale(tmp_path):
    sales = [0, 0, 0, 2, 0, 0, 0, 0, 0, 3, 0, 0] * 2 + [0, 4, 0, 0, 0]
    narrow, wide = (load(tmp_path, sales, width, season=1).demands[0] for width in (1, 3))
    assert narrow.expected == pytest.approx(np.mean(sales), abs=0.1)
    assert (narrow.low[0], narrow.high[0], wide.low[0]) == (0, 1, 0)
    assert wide.high[0] >= 4


@pytest.mark.slow
def test_every_command_repeats_the_warning(tmp_path):
    write_sales(tmp_path / "sales.csv", shop=[*STEADY, 0, 0, 0])
    (tmp_path / "chain.yaml").write_text(yaml.safe_dump(shop({"history": "sales.csv"})))
    (tmp_path / "seen.csv").write_text("period,node,stock\n0,shop,0\n")
    for arguments in (
        "solve chain.yaml --out p.parquet",
        "simulate p.parquet --replications 5",
        "worst-case p.parquet",
        "export p.parquet --out p.csv",
        "order p.parquet --observed seen.csv",
        "history sales.csv --plot sales.svg",
    ):
        done = command(*arguments.split(), cwd=tmp_path)
        assert done.stderr.count("warning: shop: nothing was sold") == 1, arguments
    answer = command("order", "p.parquet", "--observed", "seen.csv", "--json", cwd=tmp_path)
    assert "nothing was sold" in json.loads(answer.stdout)["warnings"][0]
