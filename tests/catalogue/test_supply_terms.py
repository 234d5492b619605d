"""Fixed costs, shelf lives and random lead times, from the plan file to the order list."""

import pytest
from catalogue.plans import PLACES, Folder, steady

from robustock.errors import InputError

LATE = {"values": [1, 3], "weights": [3, 1]}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_delays_shift_a_random_lead_time(folder):
    places = PLACES | {"lead_time": LATE | {"values": ["7 days", 3]}, "info_delay": 1}
    (own,) = folder.write(steady(tea_shop=10), places=places).read().items
    (lane,) = own.item.net_chain.lanes
    assert (lane.lead_time, lane.lead_time_weights) == (3, (0, 0, 0.75, 0, 0.25))


def test_the_items_table_gives_the_terms(folder):
    items = "item,fixed_cost,Shelf life (days),waste_cost,order_cost\ntea,40,20,1,2\nsalt,,0,,\n"
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"holding_cost": 1}}}
    stock = "item,node,stock\ntea,shop,0\ntea,hub,0\nsalt,shop,0\nsalt,hub,0\n"
    folder.write(steady(tea_shop=10, salt_shop=5), {"items": items, "stock": stock}, **keys)
    salt, tea = (own.item.net_chain for own in folder.read().items)
    assert tea.lane_values("fixed_cost").ravel().tolist() == [40, 0]
    assert [(node.shelf_life, *node.waste_cost) for node in tea.nodes] == [(2, 3), (2, 3)]
    assert not salt.perishable


def test_holding_in_transit_is_saved_by_a_lost_sale_and_lost_with_waste(folder):
    places = PLACES | {"lead_time": LATE, "transit_holding_cost": 2, "order_cost": 1}
    (own,) = folder.write(steady(tea_shop=10), places=places, shortage="lost_sales").read().items
    (node,) = own.item.net_chain.nodes
    assert (*own.item.prices, *node.backlog_cost, *node.waste_cost) == (1, 9 - 4, 4)


@pytest.mark.parametrize(
    ("places", "keys", "said"),
    [
        ({"salvage_value": 1}, {}, "salvage_value.*no last period"),
        ({"shelf_life": 3}, {"method": "guarded"}, "guarded .* shelf_life"),
        ({"lead_time": LATE}, {"method": "guarded"}, "guarded .* random lead_time"),
        ({"fixed_cost": 3}, {"method": "guarded"}, "guarded .* fixed_cost"),
        ({"fixed_cost": 3, "holding_cost": 0, "fill_rate": 0.9}, {}, "needs a holding_cost"),
    ],
)
def test_what_cannot_work_is_refused_by_name(folder, places, keys, said):
    with pytest.raises(InputError, match=said):
        folder.write(steady(tea_shop=10), places=PLACES | places, **keys).run()
