"""This module reads currency signs and codes before or after a number."""

import re

import polars as pl

# ISO 4217, without the codes that are also words for packs or weights, such as CUP and KGS.
_CODES = (
    "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP "
    "BYN BZD CAD CDF CHF CLP CNY COP CRC CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL "
    "GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KHR KMF "
    "KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN "
    "MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD "
    "SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH "
    "UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG"
)
_ABBREVIATIONS = "kr zł Kč Ft Fr SFr lei Rs Rp RM RMB TL R 元 円 euro euros"
_SAME = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}
# The sign for cents is left out, since 50¢ is not 50.
_SIGN = r"[A-Z]{0,3}[$£¥€\u0e3f\u20a0-\u20c0\uffe1\uffe5\uff04]"
_CURRENCY = rf"{_SIGN}|(?i:{'|'.join(f'{_CODES} {_ABBREVIATIONS}'.split())})\.?"
_AMOUNT = re.compile(
    rf"(?P<minus>[-+(\u2212]?)\s*(?:(?P<before>{_CURRENCY})\s*)?"
    r"(?P<number>[-+(\u2212]?[.,]?\d(?:[\d.,'\u2019\s]*\d)?|[-\u2013])(?:[.,][-\u2013]{1,2})?"
    rf"(?P<closing>[-)]?)\s*(?P<after>{_CURRENCY})?(?P<end>[-)]?)"
)


def split_currency(cell: str) -> tuple[str, str] | None:
    """Return the number and the currency of a cell such as `-$5` or `3,40 €`, if it has one."""
    found = _AMOUNT.fullmatch(cell) if len(cell) <= 60 else None
    if not found or not (currency := found["after"] or found["before"]):
        return None
    currency = currency.upper().rstrip(".")
    return "".join(found.group("minus", "number", "closing", "end")), _SAME.get(currency, currency)


def without_currency(cells: pl.Series) -> tuple[pl.Series, list[str]]:
    """Return the cells with their numbers alone, and the currencies that they named."""
    amounts = {cell: parts for cell in cells.unique() if (parts := split_currency(cell))}
    numbers = {cell: number for cell, (number, _) in amounts.items()}
    return cells.replace(numbers), sorted({currency for _, currency in amounts.values()})
