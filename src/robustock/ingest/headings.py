"""This module tells by the name alone what kinds of column an export has beside its quantities."""

from robustock.ingest.vocabulary import (
    CODE,
    COUNTED,
    MONEY,
    TIME,
    VAGUE,
    is_total,
    says,
    says_only,
    terms,
)

# Any of these rules a column out as demand, place or item, whatever else it is called.
OTHER = f"{MONEY} stock inventory forecast refund remark status type promotion holiday uom index"
_RECORD = "order record lot"
# These rule a column out only if its name has no other word: `Holiday Park` is a place.
_IDENTIFYING = f"{CODE} {_RECORD} {TIME} year quarter clock calendar row till index item barcode"
_MEASURING = f"{MONEY} measurement weight measure_or_name"
_INCIDENTAL = f"{_IDENTIFYING} {OTHER} {_MEASURING} unit average incidental open lead_time"
_COUNTING = f"{COUNTED} {VAGUE} number"


def is_code(name: str) -> bool:
    is_last = any(term.intersection(CODE.split()) for term in terms(name)[-1:])
    return (name.endswith("#") or is_last) and not _counts(name)


def _counts(name: str) -> bool:
    """`Number` and `Units (no.)` count pieces, unlike `Order number`."""
    return says(name, _COUNTING) and says_only(name, f"{_COUNTING} id")


def _only(name: str, meanings: str) -> bool:
    return says_only(name, meanings) and not _counts(name)


def is_unnamed(name: str) -> bool:
    return "unnamed" in name.lower()


def is_identifier(name: str) -> bool:
    """The numbers under `Receipt`, `Till ID` and `Hour` count nothing."""
    return is_code(name) or _only(name, _IDENTIFYING) or is_unnamed(name)


def is_money(name: str) -> bool:
    return says(name, MONEY)


def is_measure(name: str) -> bool:
    """`Store size` and `Temperature` are measures, but `Cash & Carry` is a place."""
    is_plain = all(terms(name)) and says(name, "measure_or_name")
    has_sign = "%" in name or "°" in name
    return is_plain or has_sign or is_money(name) or says(name, "measurement weight")


def is_incidental(name: str) -> bool:
    """`Unit price` and `Year` are incidental, but `Holiday Park` is not."""
    return is_unnamed(name) or _only(name, _INCIDENTAL)


def is_bookkeeping(name: str) -> bool:
    """Most exports have such columns of text: `Order ID`, `Status`."""
    return says(name, f"{OTHER} movement") or says_only(
        name, f"{TIME} {_RECORD} id row year quarter unit"
    )


def is_no_place(name: str) -> bool:
    """A client or a till may be a place, but a receipt, an hour or the weather is not."""
    return is_measure(name) or (is_identifier(name) and says(name, f"{_RECORD} clock"))


def is_no_demand(name: str) -> bool:
    return says(name, OTHER) or is_incidental(name) or is_code(name) or is_measure(name)


def is_sum(name: str) -> bool:
    return is_total(name) or (says(name, "total") and says(name, COUNTED))
