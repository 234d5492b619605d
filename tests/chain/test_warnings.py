import pytest
from networks import ROOT

from robustock import load_chain
from robustock.chain.warnings import chain_warnings

SHOP = {"supplier": "mill", "backlog_cost": 4, "demand": {"low": 1, "high": 3}}
SHIPPED = ["config/chains/*.yaml", "src/robustock/starter/chain.yaml", "tests/reference/chains/*"]


def chain(**nodes):
    return load_chain({"horizon": 3, "nodes": nodes})


def test_a_supplier_that_may_run_short_for_free():
    free = chain(mill={"order_cost": 2}, shop=SHOP)
    (warning,) = chain_warnings(free)
    assert warning.startswith("a supplier may run short for free at 'mill',")
    assert chain_warnings(free, "ration") == chain_warnings(free, "lost_sales") == []
    for remedy in ({"backlog_cost": 3}, {"min_stock": 0}, {"min_stock": [None, None, 0]}):
        assert chain_warnings(chain(mill=remedy, shop=SHOP)) == []


def test_a_shop_that_may_run_short_for_free():
    free = chain(mill={"min_stock": 0}, shop=SHOP | {"backlog_cost": 0})
    for shortage in ("borrow", "ration"):
        (warning,) = chain_warnings(free, shortage)
        assert warning.startswith("a shortage costs nothing at 'shop',")


def test_nodes_that_serve_no_demand():
    (warning,) = chain_warnings(
        chain(mill={}, depot={"supplier": "mill"}, shop=SHOP | {"supplier": None})
    )
    assert warning.startswith("no demand is served by 'mill', 'depot';")


def test_many_nodes_give_one_warning():
    (warning,) = chain_warnings(chain(**{f"n{index}": {} for index in range(200)}))
    assert "'n5' and 194 more;" in warning


@pytest.mark.parametrize("pattern", SHIPPED)
def test_the_shipped_chains_raise_no_doubt(pattern):
    found = {path.name: chain_warnings(load_chain(path)) for path in ROOT.glob(pattern)}
    assert found
    assert not any(found.values()), found
