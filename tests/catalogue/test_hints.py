"""A key that a plan does not have gets the name and the place of the one that is meant."""

import pytest
import yaml
from catalogue.plans import Folder, steady

from robustock import InputError


def refusal(tmp_path, *path, value="x", is_override=False):
    for key in reversed(path):
        value = {key: value}
    folder, file = Folder(tmp_path).write(steady(tea_north=10)), tmp_path / "plan.yaml"
    if not is_override:
        file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | value))
    with pytest.raises(InputError) as caught:
        folder.run(**(value if is_override else {}))
    return str(caught.value)


@pytest.mark.parametrize(
    ("within", "keys", "meant"),
    [
        ("", "on_orders open_orders orders purchase_orders in_transit incoming", "on_order"),
        ("", "inventory on_hand stock_file stock_levels Bestand", "stock"),
        ("", "history demand sales_file sale", "sales"),
        ("", "item products item_master skus", "items"),
        ("", "promos promotion offers", "promotions"),
        ("", "holidays closed_days closures", "closed"),
        ("", "stores shops locations defaults", "places"),
        ("", "warehouses node", "nodes"),
        ("", "output output_dir result", "results"),
        ("", "lost_sales", "shortage"),
        ("sales", "sku product_id item_col sku_column", "item_column"),
        ("sales", "store location place_column", "place"),
        ("sales", "qty units_sold quantity_column", "quantity"),
        ("sales", "path filename", "file"),
        ("stock", "item sku", "item_column"),
        ("stock", "node warehouse", "place"),
        ("stock", "stock on_hand", "quantity"),
        ("stock", "reserved", "committed"),
        ("on_order", "eta due_date delivery_date date", "arrives"),
        ("promotions", "from start_date", "start"),
        ("places", "leadtime Lieferzeit", "lead_time"),
        ("places", "service_level", "fill_rate"),
        ("nodes north", "vendor", "supplier"),
    ],
)
def test_other_names(tmp_path, within, keys, meant):
    for key in keys.split():
        assert refusal(tmp_path, *within.split(), key).endswith(f"did you mean '{meant}'?")


@pytest.mark.parametrize(
    ("path", "hint"),
    [
        ("lead_time", "it belongs under places"),
        ("min_stock", "it belongs under places"),
        ("leadtime", "did you mean 'lead_time', under places?"),
        ("places.lead_time", "did you mean 'lead_time', under places?"),
        ("service_level", "did you mean 'fill_rate', under places?"),
        ("period", "it belongs under sales"),
        ("horizon", "a plan has no last period, so leave it out"),
        ("places shortage", "it belongs at the top level"),
        ("nodes north closed", "it belongs at the top level"),
        ("sales closed", "it belongs at the top level"),
        ("items lead_time", "it belongs under columns, or under places"),
    ],
)
@pytest.mark.parametrize("is_override", [False, True])
def test_keys_in_the_wrong_place(tmp_path, path, hint, is_override):
    message = refusal(tmp_path, *path.split(), is_override=is_override)
    assert message.endswith(hint)
    assert message.startswith("--config: ") if is_override else "plan.yaml, line" in message


def test_a_single_place_under_places(tmp_path):
    assert "go under nodes" in refusal(tmp_path, "places", "north", value={"lead_time": 1})


@pytest.mark.parametrize("key", ["safety_stock", "reorder_point", "colour", "supplier_email"])
def test_a_key_that_means_something_else_gets_the_list(tmp_path, key):
    assert "choose from" in refusal(tmp_path, key)


@pytest.mark.parametrize("heading", ["SKU", "thing"])
def test_a_column_given_as_the_item_of_the_sales(tmp_path, heading):
    folder = Folder(tmp_path).write(steady(tea_north=10, jam_north=5))
    file = tmp_path / "sales.csv"
    file.write_text(file.read_text().replace("item", heading))
    with pytest.raises(InputError, match="item_column"):
        folder.run(sales={"file": "sales.csv", "item": heading})
