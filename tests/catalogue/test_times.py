"""A plan file's times with a unit."""

import pytest
from catalogue.plans import PLACES, Folder, steady

from robustock import InputError

STOCK = {"stock": "item,node,stock\ntea,north,0\ntea,hub,500\n"}


def test_times_with_a_unit_order_as_their_periods_do(tmp_path):
    def orders(shop, hub):
        places = PLACES | {"supplier": "hub", "lead_time": shop}
        nodes = {"hub": {"lead_time": hub}}
        return folder.write(steady(tea_north=10), STOCK, places=places, nodes=nodes).orders()

    folder = Folder(tmp_path)
    in_periods = orders(2, 5)
    assert orders("14 days", "1 month") == in_periods
    assert in_periods["tea", "north"] == 30
    assert "The lead_time of 1 month counts as 5 periods of a week." in folder.plan.notes


def test_numbered_sales_cannot_count_days(tmp_path):
    sales = "period,qty\n" + "".join(f"{n},5\n" for n in range(1, 13))
    tables = {"sales": sales, "stock": "item,stock\ntea,0\n"}
    folder = Folder(tmp_path).write(None, tables, places=PLACES | {"lead_time": "7 days"})
    with pytest.raises(InputError, match=r"line \d+: places.lead_time: .*the sales have no dates"):
        folder.run()
