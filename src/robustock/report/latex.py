"""This module writes a table as LaTeX, for the packages array, booktabs and longtable."""

import itertools
import math
import re
import textwrap
import unicodedata

from robustock.report.content import Listing

_MATHS = {
    "<": "<",
    ">": ">",
    "|": "|",
    "±": r"\pm",
    "→": r"\rightarrow",
    "←": r"\leftarrow",
    "↔": r"\leftrightarrow",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "∞": r"\infty",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": r"\times",
}
# These are the Greek letters that do not look like Latin ones. LaTeX spells one name its own way.
for _letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
    _name = unicodedata.name(_letter).split()[-1].replace("LAMDA", "LAMBDA")
    _MATHS[_letter] = "\\" + (_name.title() if _letter.isupper() else _name.lower())
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"${command}$" for sign, command in _MATHS.items()}
    # At the start of a row, these would be taken as options of the line break before it.
    | {sign: f"{{{sign}}}" for sign in "[*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",  # LaTeX's default text font has no straight quotes
    }
)
# Widths are counted in letters, of which two make about an em.
_PAGE_WIDTH, _GAP, _HEADING_WIDTH, _WRAPPED_WIDTH = 70, 3, 8, 28
_MOST_UNBROKEN_LINES = 30


def escape(text: str) -> str:
    """Return LaTeX that prints the text as it is, on one line."""
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", unicodedata.normalize("NFC", text)).strip()
    # LaTeX would join two of these into a dash or a quotation mark.
    return re.sub(r"([-',])(?=\1)", r"\1{}", text.translate(_ESCAPES))


def latex_table(listing: Listing) -> str:
    """A short table is a tabular, which can go into any float. A long one breaks over pages."""
    numeric = listing.numeric or [False] * len(listing.header)
    lengths = [max(map(len, cells)) for cells in zip(*listing.rows, strict=True)]
    lengths = lengths or [0] * len(numeric)
    width = _wrapping_width(lengths)
    columns = "".join(
        "r" if is_numeric else "l" if length <= width else _paragraph(width)
        for is_numeric, length in zip(numeric, lengths, strict=True)
    )
    headings = map(_heading, listing.header, lengths, numeric)
    head = [r"\toprule", " & ".join(headings) + r" \\", r"\midrule"]
    body = _body(listing, numeric)
    wrapped = sum(math.ceil(max(map(len, row)) / width) - 1 for row in listing.rows)
    if len(body) + wrapped <= _MOST_UNBROKEN_LINES:
        kind, lines = "tabular", [*head, *body, r"\bottomrule"]
    else:
        kind, lines = "longtable", [*head, r"\endhead", r"\bottomrule", r"\endfoot", *body]
    needs = r"% This needs \usepackage{array,booktabs,longtable}."
    return "\n".join([needs, rf"\begin{{{kind}}}{{{columns}}}", *lines, rf"\end{{{kind}}}", ""])


def _wrapping_width(lengths: list[int]) -> int:
    """The long columns share what the short ones leave of the page."""
    short = [length for length in lengths if length <= _WRAPPED_WIDTH]
    left = _PAGE_WIDTH - sum(short) - _GAP * len(lengths)
    return max(_WRAPPED_WIDTH, left // max(1, len(lengths) - len(short)))


def _paragraph(width: int) -> str:
    return rf">{{\raggedright\arraybackslash}}p{{{width / 2:g}em}}"


def _heading(text: str, length: int, is_numeric: bool) -> str:
    """A heading takes several lines, so that it does not widen its column."""
    lines = textwrap.wrap(text, max(length, _HEADING_WIDTH), break_long_words=False)
    if len(lines) <= 1:
        return escape(text)
    stacked = r"\\".join(map(escape, lines))
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{'r' if is_numeric else 'l'}@{{}}}}{stacked}\end{{tabular}}"
    )


def _body(listing: Listing, numeric: list[bool]) -> list[str]:
    """Paper has no menus, so the rows of each choice stand under a line that names it."""
    groups: dict[str, list[str]] = {}
    for row, case in zip(listing.rows, listing.cases or itertools.repeat({}), strict=False):
        name = "; ".join(f"{key.capitalize()}: {value}" for key, value in case.items())
        groups.setdefault(name, []).append(" & ".join(map(_cell, row, numeric)) + r" \\")
    lines = []
    for name, rows in groups.items():
        if name:
            title = rf"\multicolumn{{{len(numeric)}}}{{l}}{{\emph{{{escape(name)}}}}}"
            lines.append(rf"\addlinespace {title} \\*")
        lines += rows
    return lines


def _cell(text: str, is_numeric: bool) -> str:
    return escape(re.sub(r"(^| )-", "\\1\N{MINUS SIGN}", text) if is_numeric else text)
