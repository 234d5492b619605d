"""An export that is old or incomplete gets a warning, and an ordinary one does not."""

import pytest
from catalogue.plans import Folder, poisson, steady, week

KEYS = {"shortage": "lost_sales", "caution": 1}


def stock_warnings(folder, weeks, north, south, coming=0):
    tables = {
        "stock": f"item,north,south\ntea,{north},{south}\nmug,{north},{south}\n",
        "on_order": f"item,node,quantity,arrives\ntea,north,{coming},1\nmug,north,{coming},1\n",
    }
    sales = steady(weeks, tea_north=10, mug_north=10, tea_south=4, mug_south=4)
    folder.write(sales, tables, **KEYS).run()
    return [text for text in folder.plan.warnings if "export is old" in text]


@pytest.mark.parametrize(
    ("weeks", "north", "south", "coming", "named"),
    [
        (13, 50, 30, 0, "'north', 'south'"),
        (13, 40, 30, 0, "'south'"),
        (14, 50, 22, 0, "'north'"),  # a week without a run
        (13, 40, 26, 0, None),
        (13, 50, 26, 10, None),  # as much came as was sold
        (12, 50, 30, 0, None),  # the same week again
    ],
)
def test_counts_that_have_not_moved(tmp_path, weeks, north, south, coming, named):
    folder = Folder(tmp_path)
    assert stock_warnings(folder, 12, 50, 30, coming) == []
    found = stock_warnings(folder, weeks, north, south)
    assert len(found) == bool(named)
    assert all(
        text.startswith(f"the stock at {named} is as it was on {week(12)}") for text in found
    )


def silences(tmp_path, south):
    sales = poisson(1, 30) | {(f"item {n}", "south"): south for n in range(6)}
    (folder := Folder(tmp_path)).write(sales, **KEYS).run()
    return [text for text in folder.plan.warnings if "sold nothing" in text]


def test_a_shop_that_the_latest_rows_lack(tmp_path):
    (found,) = silences(tmp_path, [2] * 28)
    assert found.startswith("'south' sold nothing in the last 2 weeks")


@pytest.mark.parametrize(
    "south",
    [[2] * 30, [2] * 29, [9, 9, 9, 9, 0] * 6, [9] * 28 + ["NA", "NA"], [0] * 30],
    ids=["selling", "too few to tell", "often closed", "unobserved", "never sold"],
)
def test_ordinary_zeros_are_no_silence(tmp_path, south):
    assert silences(tmp_path, south) == []


def test_nor_is_a_shelf_that_is_known_to_have_been_empty(tmp_path):
    folder = Folder(tmp_path)
    for sales in ([50] * 12, [50] * 12 + [0]):
        folder.write({("tea", "north"): sales}, **KEYS).run()
    assert not any("sold nothing" in text for text in folder.plan.warnings)
