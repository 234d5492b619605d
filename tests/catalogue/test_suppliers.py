"""The table of suppliers, and what its terms and the budget need from the items."""

from datetime import timedelta

import pytest
import yaml
from catalogue.plans import MONDAY, PLACES, Folder, steady

from robustock.catalogue.reading import read_plan
from robustock.chain.supplier import Supplier
from robustock.errors import InputError
from robustock.ingest.weekdays import read_weekdays

ITEMS = "item,supplier,order_cost\ntea,Acme,2\njam,Acme,3\nrye,Mill,1\n"
SALES = steady(tea_shop=10, jam_shop=5, rye_shop=2)
DAILY = "date,item,qty\n" + "".join(
    f"{MONDAY + timedelta(day)},{item},3\n" for day in range(28) for item in ("tea", "jam", "rye")
)
UNDATED = "period,item,qty\n" + "".join(
    f"{period},{item},3\n" for period in range(1, 13) for item in ("tea", "jam", "rye")
)


def read(tmp_path, suppliers=None, items=ITEMS, sales=None, **keys):
    tables = {"items": items} | ({"suppliers": suppliers} if suppliers else {})
    folder = Folder(tmp_path).write(SALES, tables, **keys)
    return (folder.write(tables={"sales": sales}, **keys) if sales else folder).exports()


def by_item(exports, field):
    return {own.item.name: getattr(own, field).get(0) for own in exports.items}


def named(exports, kind):
    return {each.item: each.detail for each in exports.problems if each.kind == kind}


@pytest.mark.parametrize(
    "table",
    [
        "supplier,min_order_value,max_load,fixed_cost,order_days\nAcme,1500,80,25,Mon Thu\n",
        "Vendor,Minimum order,Truck capacity,Delivery fee,Order days\n"
        ' ACME ,"$1,500.00",80,$25,1 4\n',
        "Lieferant;Mindestbestellwert;Max. Ladung;Frachtkosten;Bestelltage\n"
        "acme;1.500,00 €;80;25;Mo/Do\n",
        "Fournisseur;Montant minimum;Charge max;Frais de port;Jours de commande\n"
        "Acme;1500;80;25;lun, jeu\n",
        "Vendor No,Vendor Name,MOV,Max pallets,Freight,Order day\nV1,Acme,1500,80,25,Mon;Thu\n",
    ],
)
def test_terms_are_found_under_the_usual_headings(tmp_path, table):
    assert read(tmp_path, table).suppliers == {"Acme": Supplier("Acme", 1500, 80, 25, [0, 3])}


def test_any_cell_may_be_empty(tmp_path):
    table = "supplier,min_order_value,address,currency\nMill,,Mill Lane,GBP\nAcme,90,,\n"
    assert read(tmp_path, table).suppliers == {
        "Mill": Supplier("Mill", address="Mill Lane", currency="GBP"),
        "Acme": Supplier("Acme", 90),
    }


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        *[(cell, [0, 3]) for cell in ("Mon, Thu", "monday thursday", "Mo/Do", "1,4", "ma en do")],
        *[(cell, [0, 1, 2, 3, 4]) for cell in ("Mon-Fri", "Mo bis Fr", "1-5", "weekdays")],
        ("Mon-Wed-Fri", [0, 2, 4]),
        ("Sat - Mon", [0, 5, 6]),
        ("every Tues and Thursdays", [1, 3]),
        ("segunda-feira a quarta-feira", [0, 1, 2]),
        ("Do", [3]),
        ("workdays", [0, 1, 2, 3, 4]),
        ("every week", None),
        ("daily", [0, 1, 2, 3, 4, 5, 6]),
        *[(cell, None) for cell in ("Ma", "T", "0", "14", "Mon-", "every other Monday", "not Fri")],
    ],
)
def test_weekdays(cell, days):
    assert read_weekdays([cell]) == {cell: days}


def test_spellings_of_one_supplier_share_its_minimum(tmp_path):
    exports = read(
        tmp_path, "supplier,min_order_value\nacme,90\n", ITEMS.replace("m,Acme", "m,ACME")
    )
    (name,) = exports.suppliers
    assert [own.item.chain.lanes[0].name for own in exports.items] == [name, "Mill", name]


def test_a_misspelt_supplier_is_named(tmp_path):
    exports = read(tmp_path, "supplier,min_order_value\nAcmee,90\nZed,5\n")
    assert not exports.suppliers
    assert "line 2: its terms are not used: unknown supplier 'Acmee'; did you mean 'Acme'?" in str(
        exports.warnings
    )
    assert "no item is bought outside from 'Zed'" in str(exports.warnings)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Acme,lots,,", "line 2: 'lots' in column 'min_order_value' is not a number"),
        ("Acme,-5,,", "line 2: column 'min_order_value' needs a number from 0 up"),
        ("Acme,5,0,", "line 2: a max_load of 0"),
        ("Acme,5,,Mon or later", "line 2: 'Mon or later' in column 'order_days' names no days"),
        ("Acme,5,,\nACME,6,,", "line 3: another row gives 'Acme' another min_order_value"),
        ("Acme,5,3 t,\nMill,6,9 pallets,", "line 3: column 'max_load' mixes units"),
        (",5,,", "line 2: names no supplier"),
        ("shop,5,,Mon", "line 2: 'shop' is a node of the plan"),
    ],
)
def test_a_bad_row_stops_the_plan(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"suppliers.csv, {message}"):
        read(tmp_path, f"supplier,min_order_value,max_load,order_days\n{rows}\n")


def test_order_days_go_by_the_length_of_a_period(tmp_path):
    table = "supplier,order_days\nAcme,Mon Thu\nMill,Wed\n"
    daily = read(tmp_path, table, sales=DAILY, places=PLACES | {"review_period": 5})
    assert [own.item.chain.lanes[0].review_period for own in daily.items] == [5, 7, 5]
    daily = read(tmp_path, table, sales=DAILY)
    assert [own.item.chain.lanes[0].review_period for own in daily.items] == [4, 7, 4]
    weekly = read(tmp_path, table)
    assert {own.item.chain.lanes[0].review_period for own in weekly.items} == {1}
    assert "only date the purchase orders" in str(weekly.notes)
    assert "orders to 'Mill' wait for a later day" in str(weekly.warnings)
    with pytest.raises(InputError, match="the sales have no dates"):
        read(tmp_path, table, sales=UNDATED)


def test_a_fixed_cost_needs_a_holding_cost(tmp_path):
    places = {"lead_time": 1, "fill_rate": 0.9}
    failed = named(read(tmp_path, "supplier,fixed_cost\nMill,9\n", places=places), "failed")
    assert list(failed) == ["rye"]
    assert "needs a holding_cost" in failed["rye"]


@pytest.mark.parametrize(
    ("limit", "headings", "cells", "load"),
    [
        ("max_load", "load,Weight", "0.5,9", 0.5),
        ("max_load", "Unit weight", "2 kg", 2),
        ("Max weight (kg)", "Weight (g),Volume", "250,7", 0.25),
        ("Max load (m3)", "Weight,Volume (l)", "250,7", 0.007),
        ("max_load", "Weight per case,pack_size", "6,12", 0.5),
        ("Max weight (t)", "Length (cm),Gross weight,Weight unit", "9,250,G", 0.00025),
        ("Max pallets", "Weight,Units per pallet", "3,200", 0.005),
        ("Max pallets", "Cases per pallet,pack_size", "20,10", 0.005),
        ("Max pallets", "Pallets per case,pack_size", "0.05,10", 0.005),
    ],
)
def test_loads(tmp_path, limit, headings, cells, load):
    items = f"item,supplier,{headings}\ntea,Acme,{cells}\n"
    exports = read(tmp_path, f"supplier,{limit}\nAcme,80\n", items)
    assert by_item(exports, "loads")["tea"] == pytest.approx(load)


def test_weight_and_volume_are_asked_about_only_under_a_limit(tmp_path):
    items = "item,supplier,Weight,Volume,Load\ntea,Acme,1,2,x\njam,Acme,heavy,3,y\nrye,Mill,2,3,z\n"
    exports = read(tmp_path / "free", "supplier,fixed_cost\nAcme,8\n", items)
    assert not exports.problems
    assert not any(by_item(exports, "loads").values())
    with pytest.raises(InputError, match=r"columns: \{load: Volume\}"):
        read(tmp_path, "supplier,max_load\nAcme,80\n", items.replace("Load", "Other"))


def test_missing_loads(tmp_path):
    limit = "supplier,max_load\nAcme,80\n"
    exports = read(tmp_path, limit)
    assert by_item(exports, "loads") == {"tea": 1, "jam": 1, "rye": 1}
    assert "each piece counts as 1" in str(exports.notes)
    some = "item,supplier,Weight\ntea,Acme,2\njam,Acme,0\nrye,Mill,\n"
    assert list(named(read(tmp_path, limit, some), "held")) == ["jam"]
    exports = read(tmp_path, limit, some, places=PLACES | {"load": 3})
    assert by_item(exports, "loads") == {"tea": 2, "jam": 3, "rye": 3}


def test_missing_prices(tmp_path):
    minimum, items = "supplier,min_order_value\nAcme,80\n", ITEMS.replace(",3", ",")
    assert list(named(read(tmp_path / "a", items=items, budget=0), "held")) == ["jam"]
    assert list(named(read(tmp_path / "b", minimum, items), "mismatch")) == ["jam"]
    with pytest.raises(InputError, match="none of its items has an order_cost"):
        read(tmp_path / "b", minimum, items.replace(",2", ","))
    with pytest.raises(InputError, match="no purchase has an order_cost"):
        read(tmp_path / "a", items="item,lead_time\ntea,1\n", budget=50)


def test_codes_and_descriptions(tmp_path):
    items = "SKU,Description,Vendor,Vendor SKU\ntea,Green tea,Acme,007\njam,,Acme,J-1\n"
    exports = read(tmp_path, items=items)
    assert by_item(exports, "supplier_codes") == {"tea": "007", "jam": "J-1", "rye": None}
    assert by_item(exports, "descriptions") == {"tea": "Green tea", "jam": None, "rye": None}
    numbered = "item,supplier,Supplier code\ntea,Acme,V1\njam,Acme,V1\n"
    assert not any(by_item(read(tmp_path, items=numbered), "supplier_codes").values())


def test_addresses_and_projection(tmp_path):
    exports = read(tmp_path, addresses={"SHOP": "1 High St,\nLeeds\n"}, projection="6 months")
    assert exports.projected == 27
    spec, _ = read_plan(yaml.safe_load((tmp_path / "plan.yaml").read_text()), tmp_path)
    assert spec.addresses == {"shop": "1 High St, Leeds"}
    with pytest.raises(InputError, match="did you mean 'shop'"):
        read(tmp_path, addresses={"shopp": "1 High St"})
    with pytest.raises(InputError, match="over the limit of 400"):
        read(tmp_path, projection=401)


def test_a_supplier_that_an_item_misspells_is_named(tmp_path):
    exports = read(tmp_path, "supplier,fixed_cost\nAcme,9\n", ITEMS.replace("m,Acme", "m,Acmee"))
    assert "no row is for 'Acmee'" in str(exports.warnings)


@pytest.mark.parametrize(
    "heading", ["Free freight from", "Days between orders", "MOQ", "Lead time"]
)
def test_other_terms_are_named_and_not_taken(tmp_path, heading):
    exports = read(tmp_path, f"supplier,{heading}\nAcme,3\n")
    assert exports.suppliers == {"Acme": Supplier("Acme")}
    assert f"not used: '{heading}'" in str(exports.warnings)


def test_a_supplier_may_be_called_total(tmp_path):
    exports = read(tmp_path, "supplier,max_load\nTotal,80\n", "item,supplier,load\ntea,Total,2\n")
    assert by_item(exports, "loads")["tea"] == 2
