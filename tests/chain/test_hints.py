"""A key that does not exist gets a suggestion only if that means the same."""

import pytest

from robustock import InputError, load_chain


def refusal(node=None, **top):
    with pytest.raises(InputError) as caught:
        load_chain({"horizon": 2, "nodes": {"shop": node or {}}, **top})
    return str(caught.value)


@pytest.mark.parametrize(
    "keys",
    [
        *({key: 5} for key in ("lead_time_std", "max_lead_time", "lead_time_distribution")),
        *({"lead_time": value} for value in ([2, 4], "2-4", "2 to 4", "poisson(3)")),
    ],
)
def test_a_lead_time_that_varies(keys):
    for message in (refusal(keys), refusal({"suppliers": [keys]}), refusal(defaults=keys)):
        assert "as lead_time: {values: [1, 2, 4], weights" in message


@pytest.mark.parametrize(
    ("keys", "meant"),
    [
        ("holdng_cost holding HoldingCost holding_costs storage_cost", "holding_cost"),
        ("leadtime lead-time leadtme lead_tiem delivery_time", "lead_time"),
        ("backlogcost backorder_cost shortage_cost", "backlog_cost"),
        ("maximum_order mac_order order_max max_order_qty", "max_order"),
        ("minimum_stock min_inventory", "min_stock"),
        ("init_stock initial_inventory on_hand", "initial_stock"),
        ("suplier", "supplier"),
        ("setup_cost ordering_cost fixed_order_cost", "fixed_cost"),
        ("expiry lifetime", "shelf_life"),
        ("bom bill_of_materials", "components"),
        ("supliers", "suppliers"),
        ("unit_cost", "order_cost"),
        ("MOQ minimum_order_quantity minOrderQty", "min_order"),
        ("pack_size lot_size batch_size case_pack", "order_multiple"),
        ("order_interval review", "review_period"),
        ("service_level target_fill_rate", "fill_rate"),
    ],
)
def test_slips_and_synonyms(keys, meant):
    for key in keys.split():
        assert refusal({key: 1}).endswith(f"did you mean '{meant}'?")


@pytest.mark.parametrize(
    "key",
    ["min_total_order", "mintotalorder", "safety_stock", "holding_time", "maxcost", "cost"],
)
def test_a_key_that_means_something_else_is_not_suggested(key):
    assert f"unknown key '{key}'; choose from" in refusal({key: 1})


def test_a_lane_is_not_offered_the_keys_of_a_node():
    for key in ("max_stock", "storage_cost"):
        assert "did you mean" not in refusal({"suppliers": [{key: 1}]})


def test_other_keys_get_no_hints_about_chains():
    assert "unknown key 'moq'" in refusal(uncertainty={"moq": 1})
