"""Currency signs and codes are read in columns of money, and nowhere else."""

import pytest

from robustock.errors import InputError
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.table import read_table


def priced(folder, *prices):
    rows = [f"item {index};{price};4" for index, price in enumerate(prices)]
    (path := folder / "items.csv").write_text("\n".join(["item;price;pack", *rows, ""]), "utf-8")
    return read_table(path)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$3.4", 3.4),
        ("3,40 €", 3.4),
        ("3,40\u00a0€", 3.4),
        ("EUR 3.40", 3.4),
        ("3.40usd", 3.4),
        ("$3.40 CAD", 3.4),
        ("R$ 1.234,50", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("Fr. 12.-", 12),
        ("12,- Kč", 12),
        ("kr. 12,50", 12.5),
        ("£.50", 0.5),
        ("-$5", -5),
        ("$-5", -5),
        ("($5)", -5),
        ("$ (5.00)", -5),
        ("5,00- €", -5),
        ("$ -", 0),
    ],
)
def test_an_amount_of_money_is_read(tmp_path, cell, value):
    found = read_numbers(priced(tmp_path, cell, "7"), ["price"], money=["price"])
    assert found.values[:, 0].tolist() == [value, 7]
    assert "currencies" not in " ".join(found.notes)


@pytest.mark.parametrize("cell", ["50¢", "12 PCS", "5 KGS", "$5k", "$", "$3-$4"])
def test_what_only_looks_like_money_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"line 2: .* is not a number"):
        read_numbers(priced(tmp_path, cell, "7"), ["price"], money=["price"])


def test_money_is_no_quantity(tmp_path):
    with pytest.raises(InputError, match=r"line 3: '\$12' in column 'price' .* amount of money"):
        read_numbers(priced(tmp_path, "7", "$12"), ["pack", "price"], money=["pack"])


def test_mixed_currencies_are_noted(tmp_path):
    same = read_numbers(priced(tmp_path, "3 €", "EUR 4"), ["price"], money=["price"])
    mixed = read_numbers(priced(tmp_path, "3 €", "$4"), ["price"], money=["price"])
    assert same.notes == []
    assert "mixes the currencies 'EUR', 'USD'" in mixed.notes[0]
