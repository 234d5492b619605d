from dataclasses import fields

import pytest

import robustock
from robustock.chain.fields import Key, Unit, marked
from robustock.chain.file import describe_chain, parse_chain
from robustock.chain.network import Demand, Lane, Node, Records


@pytest.mark.parametrize("kind", [Node, Lane, Demand, Records])
def test_every_field_has_a_unit(kind):
    parts = {"demand", "records"}
    assert set(marked(kind, Unit)) == {field.name for field in fields(kind)} - parts


@pytest.mark.parametrize(
    ("kind", "key"), [(k, key) for k in (Node, Lane) for key in marked(k, Key)]
)
def test_every_key_is_stored_and_scaled(kind, key):
    value = 0.3 if key == "fill_rate" else 3
    shop = {"holding_cost": 5, "demand": {"low": 0, "high": 10}, key: value}
    chain = parse_chain(describe_chain(robustock.load_chain({"horizon": 1, "nodes": {"s": shop}})))
    sizes = {Unit.PIECES: 10, Unit.PRICE: chain.cost_unit, Unit.MONEY: 10 * chain.cost_unit}
    size = sizes.get(marked(kind, Unit)[key], 1)
    values = chain.normalized().node_values if kind is Node else chain.normalized().lane_values
    assert values(key).item() == pytest.approx(value / size)
