"""The tables of overrides and booked orders, of an outside forecast, and of current levels."""

from datetime import timedelta

import pytest
import yaml
from catalogue.plans import MONDAY, Folder, steady, week

from robustock.catalogue.reading import read_plan
from robustock.catalogue.retuning import item_terms, set_up
from robustock.catalogue.service import Service
from robustock.catalogue.stockouts import StockOut, exported, with_demand
from robustock.errors import InputError
from robustock.policies.projected.current import Current

SALES = steady(tea_north=10, tea_south=20, jam_north=5)  # the coming week starts on 2025-03-31
HEAD = "item,node,period,forecast,booked\n"


def read(tmp_path, sales=SALES, keys=None, **tables):
    return Folder(tmp_path).write(sales, tables, **keys or {}).exports()


def figures(exports, field="overrides"):
    return {
        tuple(own.item.label(node)): by_period
        for own in exports.items
        for node, by_period in getattr(own, field).items()
    }


def named(exports, kind):
    return {each.item: each.detail for each in exports.problems if each.kind == kind}


def test_forecasts_and_booked_orders_go_to_their_periods(tmp_path):
    rows = [
        "tea,north,2025-04-02,30,4",
        "tea,north,2025-04-03,5,6",
        "TEA,South,2025-W15,0,",
        "tea,south,2025-W15,0,",
        "jam,,2025-04-20,,7",
        "jam,,2025-03-03,99,",
        "jam,,2026-10-20,1,",
    ]
    exports = read(tmp_path, overrides=HEAD + "\n".join(rows) + "\n")
    assert figures(exports) == {("tea", "north"): {0: 35}, ("tea", "south"): {1: 0}}
    assert figures(exports, "booked") == {("tea", "north"): {0: 10}, ("jam", "north"): {2: 7}}
    assert not exports.problems
    assert "does not yet use 1 later figure" in str(exports.notes)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("tea,north,2025-04-07,-1,", "column 'forecast' needs a quantity from 0 up"),
        ("tea,north,2025-04-07,,-1", "column 'booked' needs a quantity from 0 up"),
        ("tea,north,2025-04-07,many,", "'many' in column 'forecast' is not a number"),
        ("tea,north,soon,1,", "'soon' in column 'period' is not a date"),
        ("tea,,2025-04-07,1,", "names no node"),
        ("tea,south,2025-04-07,2,", "line 2 gives another forecast"),
    ],
)
def test_a_bad_row_fails_its_item(tmp_path, row, cause):
    exports = read(tmp_path, overrides=f"{HEAD}tea,south,2025-04-07,1,\n{row}\n")
    assert f"overrides.csv, line 3: {cause}" in named(exports, "failed")["tea"]
    assert [own.item.name for own in exports.items] == ["jam"]


@pytest.mark.parametrize("line", ["jam,south", "jam,west", "ham,north"])
def test_a_row_without_sales_is_named_twice(tmp_path, line):
    exports = read(tmp_path, overrides=f"{HEAD}{line},2025-04-07,,5\n")
    assert [each.kind for each in exports.problems] == ["mismatch"]
    assert f"'{line.replace(',', ' at ')}' match no sales" in str(exports.warnings)


def test_months_are_spread_over_their_days(tmp_path):
    table = "item,period,forecast\njam,2025-04-01,300\njam,2025-05-01,620\n"
    with pytest.raises(InputError, match="row_period: month"):
        read(tmp_path, overrides=table)
    weeks = {0: 70, 1: 70, 2: 70, 3: 70, 4: 3 * 10 + 4 * 20, 5: 140, 6: 140, 7: 140, 8: 140}
    keys = {"overrides": {"file": "overrides.csv", "row_period": "month"}}
    assert figures(read(tmp_path, keys=keys))["jam", "north"] == pytest.approx(weeks)
    exports = read(tmp_path, overrides=table.replace("-01,", ","))
    assert figures(exports)["jam", "north"] == pytest.approx(weeks)
    # Three days of April are too few to speak for the week that May ends.
    exports = read(tmp_path, overrides="item,period,forecast\njam,2025-04,300\n")
    assert figures(exports)["jam", "north"] == pytest.approx(dict.fromkeys(range(4), 70))


def test_a_week_is_spread_over_the_open_days(tmp_path):
    days = (MONDAY + timedelta(day) for day in range(70) if day % 7 < 6)
    sales = "date,item,qty\n" + "".join(f"{day},jam,9\n" for day in days)
    tables = {"sales": sales, "stock": "item,stock\njam,0\n"}
    tables["overrides"] = "item,period,forecast\njam,2025-W12,60\n"
    exports = Folder(tmp_path).write(tables=tables).exports()
    assert exports.items[0].overrides[0] == pytest.approx(dict.fromkeys(range(6), 10) | {6: 0})


def test_undated_periods_are_numbered_like_the_sales(tmp_path):
    sales = "period,item,qty\n" + "".join(f"{n},jam,9\n" for n in range(1, 13))
    tables = {"sales": sales, "stock": "item,stock\njam,0\n"}
    tables["overrides"] = "item,period,booked\njam,14,6\n"
    tables["outside_forecast"] = "item,P13,P14\njam,1,2\n"
    (own,) = Folder(tmp_path).write(tables=tables).exports().items
    assert (own.overrides, own.booked) == ({0: {0: 1, 1: 2}}, {0: {1: 6}})


def test_each_figure_has_its_own_unit(tmp_path):
    table = f"{HEAD}jam,north,2025-04-07,5,2 cases\ntea,north,2025-04-07,1 case,\n"
    exports = read(tmp_path, overrides=table, items="item,pack_size\njam,12\ntea,\n")
    assert figures(exports)["jam", "north"] == {1: 5}
    assert figures(exports, "booked") == {("jam", "north"): {1: 24}}
    assert "pack_size" in named(exports, "held")["tea"]


def test_a_successor_takes_over_the_figures(tmp_path):
    table = f"{HEAD}old,north,2025-04-07,5,2\njam,north,2025-04-07,3,\n"
    sales, items = steady(old_north=1, jam_north=5), "item,successor\nold,jam\njam,\n"
    exports = read(tmp_path, sales, overrides=table, items=items + "tea,\n")
    assert figures(exports) == {("jam", "north"): {1: 8}}
    assert figures(exports, "booked") == {("jam", "north"): {1: 2}}


def test_past_booked_orders_leave_the_sales_that_are_forecast(tmp_path):
    rows = f"tea,north,{week(11)},,8\ntea,north,{week(3)},,11\njam,north,{week(11)},,6\n"
    exports = read(tmp_path, overrides=HEAD + rows)
    tea = exports.sales["tea / north"]
    assert (tea.past, tea.recorded, exported(tea, -1)) == ([10] * 11 + [2], [10] * 12, 10)
    assert exports.sales["jam / north"].past == [5] * 12
    assert list(named(exports, "mismatch")) == ["jam"]
    sold_out = {"last": {"tea": StockOut(10, 0, 3, 13, 0.5)}}
    assert with_demand({"tea": tea}, ["last"], sold_out, False)[0]["tea"].past[-1] == 5


@pytest.mark.parametrize(
    "table",
    [
        "item,node,2025-03-31,2025-04-07,Total\ntea,north,1,2,3\njam,north,,4,4\n",
        "Artikel;Filiale;KW 14 2025;KW 15 2025\ntea;north;1;2\njam;north;-;4\n",
        "sku,store,week,qty\ntea,north,202514,1\ntea,north,202515,2\njam,north,202515,4\n",
        "sku,store,ds,yhat\ntea,north,2025-03-31,1\ntea,north,2025-04-07,2\njam,north,2025-04-07,4\n",
    ],
)
def test_an_override_wins_over_an_outside_forecast(tmp_path, table):
    exports = read(tmp_path, outside_forecast=table, overrides=f"{HEAD}tea,north,2025-04-09,9,\n")
    assert figures(exports) == {("tea", "north"): {0: 1, 1: 9}, ("jam", "north"): {1: 4}}
    assert "It covers 2 of 3 lines, for 1 to 2 of the" in str(exports.notes)


def test_a_plain_quantity_may_be_a_forecast_or_an_order(tmp_path):
    with pytest.raises(InputError, match="set forecast, or booked"):
        read(tmp_path, overrides="item,date,quantity\njam,2025-04-07,5\n")


@pytest.mark.parametrize(
    "headings",
    [
        "min,max",
        "reorder_point,order_up_to",
        "Reorder Level,Maximum Inventory",
        "Meldebestand,Höchstbestand",
        "Stock mini,Stock maxi",
        "ROP,Order-up-to level",
    ],
)
def test_current_levels_may_stand_beside_the_stock(tmp_path, headings):
    stock = f"item,node,On hand,{headings}\ntea,north,3,20,50\ntea,south,4,0,0\njam,north,5,,\n"
    keys = {"current_levels": "stock.csv", "current_cover": {"NORTH": "10 days"}}
    exports = read(tmp_path, keys=keys, stock=stock)
    assert exports.current == {
        "tea": {"north": Current(20, 50)},
        "jam": {"north": Current(cover=10 / 7)},
    }
    assert [own.stock for own in exports.items] == [[5], [3, 4]]


@pytest.mark.parametrize(
    "row",
    [
        "tea,north,9,5",
        "tea,north,x,5",
        "tea,north,-1,5",
        "tea,,1,5",
        "tea,north,1,",
        "te,north,1,5",
    ],
)
def test_a_bad_level_is_only_named(tmp_path, row):
    exports = read(tmp_path, current_levels=f"item,node,min,max\njam,north,1,2\n{row}\n")
    assert exports.current == {"jam": {"north": Current(1, 2)}}
    assert [each.kind for each in exports.problems] == ["mismatch"]


def test_current_levels_go_by_the_names_of_linked_items(tmp_path):
    exports = read(
        tmp_path,
        steady(jam_shop=5),
        stock="item,stock\njam,0\njar,0\n",
        components="product,component,pieces\njam,jar,1\n",
        current_levels="item,Days of cover\njar,21\n",
        keys={"current_cover": 1.5},
    )
    (own,) = exports.items
    covers = [exports.current[own.item.name][node].cover for node in own.item.nodes]
    assert covers == [3, 1.5]


def test_only_the_current_rule_starts_a_backtest(tmp_path):
    def hashes(name, keys=None, **tables):
        read(folder := tmp_path / name, keys=keys, **tables)
        spec, exports = read_plan(yaml.safe_load((folder / "plan.yaml").read_text()), folder)
        return set_up(spec, exports), item_terms(exports.as_written)

    plain = hashes("plain")
    assert hashes("override", overrides=f"{HEAD}jam,,2025-04-07,1,1\n") == plain
    assert hashes("cover", {"current_cover": 2})[0] != plain[0]
    assert hashes("cover", {"current_cover": 2}) == hashes("cover", {"current_cover": "14 days"})
    assert hashes("levels", current_levels="item,min,max\njam,1,2\n")[0] != plain[0]


def test_a_daily_forecast_that_ends_within_a_week_is_named(tmp_path):
    rows = "".join(f"jam,{week(12) + timedelta(day)},1\n" for day in range(17))
    exports = read(tmp_path, outside_forecast="item,date,forecast\n" + rows)
    assert figures(exports) == {("jam", "north"): {0: 7, 1: 7, 2: 3}}
    assert [each for each in exports.warnings if "fewer dates in week 3" in each]


def test_a_current_level_that_also_limits_the_orders_is_named(tmp_path):
    keys, items = {"current_levels": "items.csv"}, "item,Min,Max stock\njam,3,9\n"
    exports = read(tmp_path, keys=keys, items=items)
    assert exports.current == {"jam": {"north": Current(3, 9)}}
    assert "columns: {max_stock: none}" in str(exports.warnings)
    keys["items"] = {"file": "items.csv", "columns": {"max_stock": "none"}}
    assert "max_stock" not in str(read(tmp_path, keys=keys).warnings)


@pytest.mark.slow
def test_a_past_booked_order_counts_as_sold_and_holds_nothing(tmp_path):
    """A week's sales of 410 include a booked 400, which leave the forecast but not the accounts."""
    folder, keys = Folder(tmp_path), {"caution": 1, "places": {"lead_time": 1, "fill_rate": 0.9}}
    tables = {"stock": "item,stock\ntea,430\n", "overrides": f"{HEAD}tea,,{week(12)},,400\n"}
    folder.write(steady(tea_shop=10), tables, **keys).run()
    tables["stock"] = "item,stock\ntea,20\n"
    orders = folder.write({("tea", "shop"): [10] * 12 + [410]}, tables, **keys).orders()
    assert orders["tea", "shop"] <= 10
    assert not folder.exceptions("held")
    ((account,),) = Service.load(folder.results / "service.json").accounts.values()
    assert account.tally.served == 410
