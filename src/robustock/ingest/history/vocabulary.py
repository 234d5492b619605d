"""What the name of a column says about its content."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from robustock.ingest.tabular.words import TOTAL, is_total, mentions, word_set, words

Tiers = tuple[frozenset[str], ...]

YEAR = word_set("year yr jahr annee ano anno jaar")
QUARTER = word_set("quarter qtr quartal trimestre kwartaal")
MONTH = word_set("month monat mois mes mese maand")
WEEK = word_set("week wk woche kw semaine semana")
DAY = word_set("day tag jour dia")
# A column with a word of an earlier tier wins over one with a word of a later tier.
DATE: Tiers = (
    word_set("date datum fecha data timestamp datetime ds"),
    DAY,
    WEEK,
    MONTH | word_set("period periode time"),
)
PLACE: Tiers = (
    word_set(
        "place node location loc store shop site branch outlet "
        "filiale standort ort magasin tienda sucursal negozio winkel loja"
    ),
    word_set("warehouse depot dc plant facility lager entrepot almacen"),
    word_set("region city market area country"),
)
ITEM: Tiers = (word_set("item sku product article material part artikel produkt produit producto"),)
# Names that may well mean an item, but yield to every other role.
LIKELY_ITEM = ITEM[0] | word_set("stockcode upc ean gtin asin barcode plu articulo lineitem")
QUANTITY: Tiers = (
    word_set(
        "quantity qty demand units pieces pcs "
        "menge absatz anzahl stuck quantite qte cantidad unidades quantita aantal quantidade"
    ),
    word_set("sold shipped ordered"),
)
# These often mean money or are part of a place's name, so they count only as a whole name.
VAGUE_QUANTITY = word_set("sales volume amount value ventes ventas")
KNOWN = VAGUE_QUANTITY.union(*DATE, *PLACE, *ITEM, *QUANTITY)

PRICE = word_set("price preis prix precio")
# One of these words rules a column out as demand, place or item, whatever else it is called.
OTHER = PRICE | word_set(
    "cost revenue turnover margin discount tax vat stock inventory hand forecast budget "
    "return returns returned umsatz index unnamed note notes comment comments "
    "remark remarks description currency uom status type weekday promo promotion holiday"
)
MONEY = PRICE | word_set(
    "cost costs revenue turnover margin discount tax taxes vat umsatz currency profit fee fees "
    "payment dollars usd eur gbp chf inr msrp mrp cogs income spend betrag wert kosten montant "
    "importe"
)
_MEASUREMENT = word_set(
    "temperature temperatur humidity rainfall precipitation windspeed weather weight gewicht "
    "length width height distance duration latitude longitude rating percent percentage pct "
    "ratio rate cpi unemployment footfall clicks population visibility onpromotion dayofweek "
    "zipcode postcode"
)
# These measure something in `Store size`, but not in `Cash & Carry`.
_MAYBE_MEASURE = word_set(
    "freight paid cash money temp size visitors visits customers transactions flag zip postal phone"
)
CODE = word_set("id no nr nbr num number code key ref nummer numero")
ORDER = word_set("order invoice receipt transaction ticket bill bon beleg rechnung bestellung")
_CLOCK = word_set("hour hours minute minutes second seconds stunde uhrzeit heure hora dow weekend")
_RECORD = ORDER | word_set("document doc batch lot serial txn trans check seq sequence")
_BOOKKEEPING = OTHER.union(*DATE) | word_set(
    "id no nr row line year quarter unit order invoice customer average mean"
)
# These rule a column out only if its name has no other word: `Holiday Park` is a place.
_IDENTIFYING = CODE.union(_RECORD, _CLOCK, YEAR, QUARTER, *DATE) | word_set(
    "row line customer client register till pos table cashier employee fiscal calendar iso "
    "weekday season mnth index unnamed sku material upc ean gtin barcode"
)
_INCIDENTAL = _IDENTIFYING | _BOOKKEEPING | word_set("lead age rain wind lat lon score rank open")
_FILLERS = word_set("of the is per")
_PIECES = KNOWN.union(_INCIDENTAL, MONEY, _MEASUREMENT, _MAYBE_MEASURE, TOTAL) | word_set(
    "each name net gross min max avg count"
)
_COUNTING = VAGUE_QUANTITY.union(*QUANTITY, ["number", "num"])


def parts(name: str) -> list[str]:
    """Like `words`, but `QUANTITYORDERED` also gives quantity, ordered."""
    return [piece for word in words(name) for piece in _split(word) or [word]]


@lru_cache(maxsize=4096)
def _split(word: str) -> tuple[str, ...]:
    """The known words that spell this one in full, or nothing."""
    if word in _PIECES:
        return (word,)
    for end in range(min(len(word) - 2, 15), 2, -1):
        if len(word) < 60 and word[:end] in _PIECES and (rest := _split(word[end:])):
            return (word[:end], *rest)
    return ()


def has(name: str, *vocabularies: frozenset[str]) -> bool:
    return any(not vocabulary.isdisjoint(parts(name)) for vocabulary in vocabularies)


def best_named(
    columns: Sequence[str], tiers: Tiers, split: Callable[[str], list[str]] = words
) -> list[str]:
    """The columns named by the best tier; a whole name wins over a word in a name."""
    for tier in tiers:
        whole = [column for column in columns if "".join(words(column)) in tier]
        if found := whole or [column for column in columns if not tier.isdisjoint(split(column))]:
            return found
    return []


def is_code(name: str) -> bool:
    return (name.endswith("#") or not CODE.isdisjoint(parts(name)[-1:])) and not _counts(name)


def _counts(name: str) -> bool:
    """`Number` and `Units (no.)` count pieces, unlike `Order number`."""
    return has(name, _COUNTING) and (_COUNTING | {"no", "nr"}).issuperset(parts(name))


def is_identifier(name: str) -> bool:
    """True for `Receipt`, `Till ID` and `Hour`, whose numbers count nothing."""
    return is_code(name) or _only(name, _IDENTIFYING) or mentions(name, ["unnamed"])


def is_measure(name: str) -> bool:
    maybe = has(name, _MAYBE_MEASURE) and _only(name, _PIECES)
    return maybe or is_money(name) or has(name, _MEASUREMENT) or "%" in name or "°" in name


def is_money(name: str) -> bool:
    return has(name, MONEY) or any(sign in name for sign in "$€£¥")


def is_incidental(name: str) -> bool:
    """True for `Unit price` and `Year`, but not for `Holiday Park`."""
    return mentions(name, ["unnamed"]) or _only(
        name, _INCIDENTAL | MONEY | _MEASUREMENT | _MAYBE_MEASURE
    )


def is_bookkeeping(name: str) -> bool:
    """True for the text columns that most exports have, such as `Order ID` and `Status`."""
    return mentions(name, OTHER) or (bool(words(name)) and _BOOKKEEPING.issuperset(words(name)))


def is_no_place(name: str) -> bool:
    """A client or a till may be a place, but a receipt, an hour or the weather is not."""
    return is_measure(name) or (is_identifier(name) and has(name, _RECORD, _CLOCK))


def is_no_demand(name: str) -> bool:
    return has(name, OTHER) or is_incidental(name) or is_code(name) or is_measure(name)


def is_sum(name: str) -> bool:
    return is_total(name) or (mentions(name, TOTAL) and mentions(name, *QUANTITY))


def _only(name: str, vocabulary: frozenset[str]) -> bool:
    named = set(parts(name)) - _FILLERS
    return bool(named) and named <= vocabulary and not _counts(name)
