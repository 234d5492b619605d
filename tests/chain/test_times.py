"""Times with a unit give the same chain as their number of periods."""

import logging
from datetime import date, timedelta

import pytest
import yaml

from robustock import InputError, load_chain
from robustock.chain.file import describe_chain
from robustock.study.planning.file import load_study

DEMAND = {"low": 1, "high": 2}


def chain(node, **top):
    return {"horizon": 4, "nodes": {"shop": {"demand": DEMAND} | node}} | top


def sales(folder, days_apart):
    days = (date(2025, 1, 6) + timedelta(days_apart * n) for n in range(70))
    (file := folder / "sales.csv").write_text("date,qty\n" + "".join(f"{d},5\n" for d in days))
    return str(file)


@pytest.mark.parametrize(
    ("period", "text", "periods"),
    [
        ("week", "14 days", 2),
        ("week", "15 calendar days", 3),
        ("week", "10 working days", 2),
        ("week", "11 business days", 3),
        ("week", "1 month", 5),
        ("week", "1.5 Weeks", 2),
        ("week", "21d", 3),
        ("week", "3 Wochen", 3),
        ("week", "0 days", 0),
        ("day", "2 weeks", 14),
        ("month", "31 days", 1),
        ("quarter", "6 months", 2),
        (None, "3 periods", 3),
    ],
)
def test_units(period, text, periods):
    assert load_chain(chain({"lead_time": text}, period=period)).lanes[0].lead_time == periods


def test_every_time_of_a_chain():
    def written(time):
        lane = {"from": "hub", "lead_time": time(1), "review_period": time(2)}
        shop = {"suppliers": [lane], "demand": DEMAND | {"info_delay": time(3)}}
        hub = {"manufacturing_delay": time(4), "records": {"delay": time(5)}}
        dates = [date(2025, 1, 6) + timedelta(weeks=n) for n in range(9)]
        keys = {"horizon": time(9), "defaults": {"info_delay": time(6)}, "dates": dates}
        return keys | {"nodes": {"hub": hub, "shop": shop}}

    in_days = written(lambda weeks: f"{7 * weeks} days") | {"period": "week"}
    assert describe_chain(load_chain(in_days)) == describe_chain(load_chain(written(int)))
    assert in_days["horizon"] == "63 days"


@pytest.mark.parametrize("key", ["lead_time_days", "Lead time (days)", "leadTimeInDays"])
def test_a_key_may_name_the_unit(key):
    assert load_chain(chain({key: 21}, period="week")).lanes[0].lead_time == 3


@pytest.mark.parametrize(
    ("days_apart", "summed", "lead"), [(7, None, 2), (1, None, 14), (1, "week", 2)]
)
def test_the_history_tells_the_period(tmp_path, days_apart, summed, lead):
    demand = {"history": {"file": sales(tmp_path, days_apart), "period": summed}}
    found = load_chain(chain({"lead_time": "2 weeks", "demand": demand}, horizon="4 weeks"))
    assert (found.lanes[0].lead_time, found.horizon, len(found.dates)) == (lead, 2 * lead, 2 * lead)


def test_a_period_that_the_history_contradicts(tmp_path):
    with pytest.raises(InputError, match="read by the day, but the chain's period is a week"):
        load_chain(chain({"demand": {"history": sales(tmp_path, 1)}}, period="week"))


@pytest.mark.parametrize(
    ("node", "period", "cause"),
    [
        ({"lead_time": "14 days"}, None, "nodes.shop.lead_time: is 14 days, .*`period: week`"),
        ({"suppliers": [{"lead_time": "1 week"}]}, None, r"suppliers\[1\].lead_time: is 1 week,"),
        ({"lead_time": "48 hours"}, "day", "'hours' is no unit of time"),
        ({"lead_time": "2 days or weeks"}, "day", "is no unit of time"),
        ({"lead_time": "-2 days"}, "week", "at least 0"),
        ({"lead_time": "1,5 weeks"}, "week", "write it as 1234.5"),
        ({"lead_time": "10-14 days"}, "week", "a lead time that varies"),
        ({"review_period": "0 days"}, "week", "at least 1"),
        ({"lead_time": 1, "lead_time_days": 7}, "week", "lead_time is given twice"),
    ],
)
def test_refusals(node, period, cause):
    with pytest.raises(InputError, match=cause):
        load_chain(chain(node, period=period))


def test_a_note_says_what_was_converted(caplog):
    with caplog.at_level(logging.INFO, "robustock"):
        load_chain(chain({"lead_time": "10 days"}, period="week"))
    assert caplog.messages == ["The lead_time of 10 days counts as 2 periods of a week."]


def test_factors_and_overrides_of_a_study(tmp_path):
    (file := tmp_path / "study.yaml").write_text(
        yaml.safe_dump({"chain": chain({}, period="week")})
    )
    levels = ["2 weeks", "15 days", "5 working days"]
    plan = load_study([file], {"factors": {"nodes.shop.lead_time": levels}})
    found = [
        (each.levels["nodes.shop.lead_time"], plan.chain(each.own_chain).lanes[0].lead_time)
        for each in plan.instances
    ]
    assert found == [("5 working days", 1), ("2 weeks", 2), ("15 days", 3)]
    assert len(plan.notes) == 3
