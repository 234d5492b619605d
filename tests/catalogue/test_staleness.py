"""An export that is incomplete gets a warning, and an ordinary one does not."""

import pytest
from catalogue.plans import Folder, poisson

KEYS = {"shortage": "lost_sales", "caution": 1}


def silences(tmp_path, south):
    sales = poisson(6, 30) | {(f"item {n}", "south"): south for n in range(6)}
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
