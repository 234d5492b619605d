"""What `order` warns of, assumes and prices, and how it takes dates."""

import itertools
import json
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

import robustock
from robustock.chain.dynamics import centre
from robustock.cli.order import order
from robustock.ingest.tabular.settings import TableFile
from robustock.operate.observed import read_observed
from robustock.operate.orders import advise
from robustock.simulation.play import play, total_cost

SHOP = {"lead_time": 2, "order_cost": 2, "holding_cost": 0.3, "backlog_cost": 7}
SHOP |= {"initial_stock": 8, "in_transit": [40, 40], "demand": {"low": 34, "high": 46}}
MONTHS = tuple(f"2031-{month:02}-01" for month in range(3, 12))


@cache
def solved(method, horizon=9, dates=(), **keys):
    chain = {"horizon": horizon, "nodes": {"shop": SHOP | keys}, "dates": list(dates)}
    return robustock.solve(robustock.load_chain(chain), method)


@pytest.fixture
def ask(tmp_path):
    def ask(policy, text, anew=False, **instead):
        (tmp_path / "seen.csv").write_text(text)
        observed = read_observed(TableFile(file=str(tmp_path / "seen.csv")), policy.chain)
        return advise(policy, observed, anew=anew, lookahead=None, instead=instead)

    return ask


def steady(periods):
    return "\n".join(["period,stock,demand", "0,8,", *(f"{t + 1},,40" for t in range(periods))])


@pytest.mark.parametrize(
    ("method", "anew"), [("base_stock", False), ("love", False), ("aarc", False), ("aarc", True)]
)
def test_a_count_off_the_books(ask, method, anew):
    def warnings(count):
        advice = ask(solved(method), f"period,stock,demand,order\n1,{count},40,40", anew)
        return " ".join(advice.warnings)

    assert "is 792 above the books (800, not 8)" in warnings(800)
    assert "40 missing pieces are still coming" in warnings(-32)
    assert "books" not in warnings(8)


def test_what_the_column_arriving_drops_is_named(ask):
    text = "period,stock,demand,order,arriving\n1,8,40,37,\n2,,,,40\n"
    assert "dropped 37 in period 3" in ask(solved("aarc"), text, True).warnings[0]
    assert ask(solved("aarc"), text + "3,,,,0", True).warnings == []


@pytest.mark.parametrize("method", ["base_stock", "aarc"])
@pytest.mark.parametrize("keys", [{}, {"review_period": 2}, {"order_cost": 12}])
def test_no_order_is_lowered_by_the_end_without_a_warning(ask, method, keys):
    [going_on] = robustock.nominal_orders(solved(method, 24, **keys)).values()
    for today in range(12):
        advice = ask(solved(method, 12, **keys), steady(today))
        is_warned = any("the plan ends" in text for text in advice.warnings)
        assert is_warned or advice.orders[0] > going_on[today] - 2
        assert today > 3 or not is_warned


def test_the_assumptions_are_printed_and_in_json(tmp_path, capsys):
    policy = solved("aarc", dates=MONTHS, order_multiple=25)
    robustock.save_policy(policy, tmp_path / "p")
    first = robustock.nominal_orders(policy)["outside → shop"][0]
    (tmp_path / "seen.csv").write_text("period,demand\n2031-03,43\n")
    order(tmp_path / "p", tmp_path / "seen.csv", as_json=True)
    answer = json.loads(capsys.readouterr().out)
    assert (answer["date"], answer["orders"][0]["arrival_date"]) == ("2031-04-01", "2031-06-01")
    assert (answer["stock"], answer["pipeline"]) == ({"shop": 5}, {"shop": {"2": 40, "3": first}})
    assert answer["orders"][0]["order"] % 25 == 0
    assert "no guarantee holds" in answer["warnings"][0]
    order(tmp_path / "p", tmp_path / "seen.csv")
    printed = capsys.readouterr().out
    assert all(note in printed for note in answer["assumptions"])
    assert all(text in printed for text in ("by the books", "were the rule's", "2031-04-01"))


def test_an_order_that_was_no_lot_counts_as_it_was_placed(ask):
    advice = ask(solved("base_stock", order_multiple=25), "period,demand,order\n1,40,33")
    assert advice.pipeline["shop"][3] == 33


@pytest.mark.parametrize(
    "days",
    ["2031-03-01 2031-04-01", "31.03.2031 30.04.2031", "3/1/2031 4/1/2031", "Mar-2031 2"],
)
def test_dates_stand_for_periods(ask, days):
    policy, rows = solved("aarc", dates=MONTHS), "period,stock,demand\n0,9,\n{},,44\n{},,35"
    assert ask(policy, rows.format(*days.split())).orders == ask(policy, rows.format(1, 2)).orders


def test_dates_that_do_not_fit_are_refused(ask):
    with pytest.raises(robustock.InputError, match=r"line 2: '2031-01-31' .* from 2031-03-01"):
        ask(solved("aarc", dates=MONTHS), "period,demand\n2031-01-31,40")
    with pytest.raises(robustock.InputError, match="chain has no dates"):
        ask(solved("aarc"), "period,demand\n2031-03-01,40")


def test_a_history_gives_the_dates(tmp_path, ask):
    weeks = [date(2030, 1, 7) + timedelta(7 * week) for week in range(22)]
    rows = [f"{day},{38 + index % 5}" for index, day in enumerate(weeks[:20])]
    (tmp_path / "sales.csv").write_text("\n".join(["date,quantity", *rows]))
    shop = SHOP | {"demand": {"history": str(tmp_path / "sales.csv")}}
    policy = robustock.solve(robustock.load_chain({"horizon": 6, "nodes": {"shop": shop}}))
    advice = ask(policy, f"date,stock,demand\n{weeks[19]},8,\n{weeks[20]},,40", True)
    assert (advice.period, advice.date) == (2, str(weeks[21]))


def test_the_ceiling_prices_a_miscount_and_another_past_order(ask):
    policy, text = solved("guarded"), "period,stock,demand,order\n1,{},40,{}"
    plain, ordered, both = (ask(policy, text.format(*x)) for x in (("", ""), ("", 400), (90, 400)))
    assert plain.ceiling_moves == {}
    assert both.ceiling_moves["orders"]["ceiling"] == pytest.approx(ordered.ceiling - plain.ceiling)
    assert both.ceiling_moves["counts"]["ceiling"] == pytest.approx(both.ceiling - ordered.ceiling)
    # Nothing more is ordered, so the 82 pieces are held in all 9 periods.
    assert both.ceiling_moves["counts"]["lowest_ceiling"] == pytest.approx(82 * 0.3 * 9)


@pytest.mark.parametrize("other", [0, 200])
def test_another_order_today_costs_no_more_than_its_ceiling_allows(ask, other):
    policy = solved("guarded", 7)
    advice = ask(policy, steady(0), shop=other)
    assert advice.ceiling_instead > advice.ceiling
    demand = np.array(list(itertools.product([34.0, 46.0], repeat=7))).T[None]
    draws = replace(centre(policy.chain), initial_stock=np.full((1, 128), 8.0), demand=demand)
    placed = np.array([[other] + [np.nan] * 6])
    worst = total_cost(policy.chain, play(policy.chain, policy.rule, draws, placed=placed)).max()
    assert 0.9 * advice.ceiling_instead < worst <= advice.ceiling_instead * (1 + 1e-6)
    with pytest.raises(robustock.InputError, match="only a guarded policy"):
        ask(solved("aarc"), steady(0), shop=other)
