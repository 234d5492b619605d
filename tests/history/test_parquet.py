"""The periods of pandas, and folders of Parquet files."""

import subprocess
import sys
from datetime import date

import pandas as pd
import pytest
from history.exports import demands, read, refusal

from robustock.errors import InputError
from robustock.ingest.history.read import read_history
from robustock.ingest.history.settings import HistorySettings

SALES = pd.DataFrame(
    {
        "date": [date(2024, 5, 6), date(2024, 5, 7)] * 2,
        "store": ["007", "007", "A/B é", "A/B é"],
        "quantity": [1.125, 2, 3, 4],
    }
)
TRUTH = {"007": [1.125, 2], "A/B é": [3, 4]}


def by_period(frequency, count=5):
    periods = pd.period_range("2023-11-15", periods=count, freq=frequency)
    return pd.DataFrame({"date": periods, "quantity": range(1, count + 1)})


@pytest.mark.filterwarnings("ignore:.*(BDay|PeriodDtype.B.):FutureWarning")
@pytest.mark.parametrize("frequency", ["D", "B", "W", "W-SAT", "W-MON", "W-WED", "M", "Q", "Q-MAR"])
def test_periods_start_when_pandas_says(tmp_path, frequency):
    frame = by_period(frequency, 3)
    starts = [period.start_time.date() for period in frame["date"]]
    for history in (
        read(tmp_path, frame.to_parquet()),
        read(tmp_path, frame.set_index("date").to_parquet()),
        read_history(frame, HistorySettings()),
    ):
        assert (history.starts, demands(history)) == (starts, {"demand": [1, 2, 3]})


def test_weeks_as_pandas_writes_them_to_text(tmp_path):
    history = read(tmp_path, by_period("W-SAT").to_csv(index=False))
    assert (history.period, history.starts[0]) == ("week", date(2023, 11, 12))


def test_hours_and_years(tmp_path):
    assert demands(read(tmp_path, by_period("h", 25).to_parquet())) == {"demand": [300, 25]}
    years = by_period("Y", 2).rename(columns={"date": "year"})
    assert read(tmp_path, years.to_parquet()).starts == [2023, 2024]


def test_quarters_that_straddle_those_of_the_calendar(tmp_path):
    assert "'2023-09/2023-11'" in refusal(tmp_path, by_period("Q-NOV").to_parquet())


@pytest.mark.slow
def test_periods_where_pandas_is_not_loaded(tmp_path):
    by_period("M").to_parquet(path := tmp_path / "sales.parquet")
    command = [sys.executable, "-m", "robustock", "history", path, "--json"]
    assert '"2023-11-01"' in subprocess.check_output(command, text=True)


def history(folder):
    return read_history(folder, HistorySettings())


@pytest.mark.parametrize("keys", [["store"], ["date"], ["store", "date"]])
def test_the_names_of_folders_are_columns(tmp_path, keys):
    SALES.to_parquet(tmp_path, partition_cols=keys)
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / ".part-0.parquet.crc").write_bytes(b"crc")
    assert demands(history(tmp_path)) == TRUTH


def test_parts_may_differ_in_order_and_type_or_be_empty(tmp_path):
    SALES[:2].to_parquet(tmp_path / "a.parquet")
    SALES[:0].to_parquet(tmp_path / "b.parquet")
    SALES[2:].astype({"quantity": int}).iloc[:, ::-1].to_parquet(tmp_path / "c")
    (tmp_path / "more.csv").write_text("date,quantity\n")
    found = history(tmp_path)
    assert demands(found) == TRUTH
    assert any("Not read" in note and "more.csv" in note for note in found.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SALES.to_parquet()[:-20], r"b\.parquet: damaged"),
        (b"", r"b\.parquet: damaged"),
        (SALES.drop(columns="store").to_parquet(), "differ in the columns 'store'"),
        (SALES.assign(quantity=["1", "x", "2", "3"]).to_parquet(), r"row 2 of b\.parquet: 'x'"),
    ],
    ids=["cut off", "empty", "other columns", "bad cell"],
)
def test_a_bad_part_is_named(tmp_path, content, message):
    SALES.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "b.parquet").write_bytes(content)
    with pytest.raises(InputError, match=message):
        history(tmp_path)


def test_folders_that_are_no_table(tmp_path):
    with pytest.raises(InputError, match="no Parquet data"):
        history(tmp_path)
    SALES.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(InputError, match="keeps deleted rows"):
        history(tmp_path)
