"""The words by which columns and totals are recognised."""

import re
import unicodedata
from collections.abc import Iterable

Tiers = tuple[frozenset[str], ...]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


WEEK = _words("week wk woche kw semaine semana")
# A column with a word of an earlier tier wins over one with a word of a later tier.
DATE: Tiers = (
    _words("date datum fecha data timestamp datetime ds"),
    _words("day tag jour dia"),
    WEEK,
    _words("month monat mois mes period periode time"),
)
PLACE: Tiers = (
    _words(
        "place node location loc store shop site branch outlet "
        "filiale standort ort magasin tienda sucursal negozio winkel loja"
    ),
    _words("warehouse depot dc plant facility lager entrepot almacen"),
    _words("region city market area country"),
)
ITEM: Tiers = (_words("item sku product article material part artikel produkt produit producto"),)
QUANTITY: Tiers = (
    _words(
        "quantity qty demand units pieces pcs "
        "menge absatz anzahl stuck quantite qte cantidad unidades quantita aantal quantidade"
    ),
    _words("sold shipped ordered"),
)
# These often mean money or are part of a place's name, so they count only as a whole name.
VAGUE_QUANTITY = _words("sales volume amount value ventes ventas")
# Columns that hold neither demand nor a place.
OTHER = _words(
    "price cost revenue turnover margin discount tax vat stock inventory hand forecast budget "
    "return returns returned preis umsatz prix precio index unnamed note notes comment comments "
    "remark remarks description currency uom status type weekday promo promotion holiday"
)
OTHER_NAMES = _words("id no nr row line year quarter unit order invoice customer average mean")
TOTAL = _words("total totals subtotal sum summe gesamt gesamtergebnis totaal totale totaux")
_WITH_TOTAL = _words("grand sub all overall general of stores places locations sales")
KNOWN = VAGUE_QUANTITY.union(*DATE, *PLACE, *ITEM, *QUANTITY)


def tidy(text: str) -> str:
    """One line of visible text, with accents in their composed form."""
    text = re.sub(r"\x1b\[[\d;]*m|[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).strip()
    # ="007" is how an export keeps a spreadsheet from dropping the zeros.
    return re.sub(r'^="(.*)"$', r"\1", text)


def fold(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return tidy(text).casefold()


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(name: str) -> list[str]:
    """`OrderDate`, `order_date` and `Order date` all give order, date."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def mentions(name: str, *vocabularies: Iterable[str]) -> bool:
    return not set(words(name)).isdisjoint(frozenset().union(*vocabularies))


def is_total(name: str) -> bool:
    """True for `Grand Total`, but not for a shop called `Total Wine`."""
    return mentions(name, TOTAL) and set(words(name)) <= TOTAL | _WITH_TOTAL


def listing(names: Iterable[object], most: int = 6) -> str:
    shown = [f"'{name}'" for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
