"""What `max_stock` and `max_order` do to an order, and which exceptions they raise."""

import pytest
from catalogue.plans import PLACES, Folder, steady


def planned(tmp_path, stock, sales=10, shortage="ration", **keys):
    tables = {"stock": f"item,stock\ntea,{stock}\n"}
    folder = Folder(tmp_path).write(
        steady(tea_shop=sales), tables, caution=1, shortage=shortage, places=PLACES | keys
    )
    return folder, folder.orders()["tea", "shop"]


@pytest.mark.parametrize(("max_stock", "order"), [(15, 45), (4, 39)])
def test_what_customers_wait_for_takes_no_room(tmp_path, max_stock, order):
    """When the order comes, 25 + 10 are waiting, and 10 more are wanted in that week."""
    assert planned(tmp_path, -25, max_stock=max_stock)[1] == order


def test_a_pack_that_never_fits_is_named(tmp_path):
    folder, order = planned(tmp_path, 0, shortage="lost_sales", max_stock=8, order_multiple=12)
    assert order == 0
    assert folder.exceptions("mismatch")["tea"].startswith("max_stock is 8, but order_multiple is")
    assert folder.exceptions("runs out")["tea"].endswith("limited by max_order or max_stock")


def test_stock_that_lasts_exactly_does_not_run_out(tmp_path):
    folder, _ = planned(tmp_path, 0.3, sales=0.1, lead_time=3)
    assert not folder.exceptions("runs out")


def test_an_item_that_is_sold_off_raises_no_exception(tmp_path):
    folder, order = planned(tmp_path, 3, max_order=0)
    assert order == 0
    assert folder.table("exceptions").is_empty()
