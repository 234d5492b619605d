"""This module defines what the user can say about a table.

Whatever is left out is found from the file.
"""

from typing import Literal

from robustock.files.schema import Count, Name, Strict

Period = Literal["day", "week", "month", "quarter"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


class TableSettings(Strict):
    sheet: Name | None = None
    """This names the sheet of a workbook. By default it is the only one with a table."""
    header_line: Count | None = None
    """This line, or row of a sheet, holds the column names."""
    encoding: Name | None = None
    """This is a text file's encoding, such as cp1251. By default it is Unicode, or else
    Windows-1252."""
    decimal: DecimalMark | None = None
    """This is the decimal mark, which decides numbers such as 1,250."""


class TableFile(TableSettings):
    file: Name
    """This is the table's file, relative to the file that names it."""


def setting(key: str) -> str:
    """Return a setting as a message names it, with its key in a file and its flag."""
    return f"{key} (--{key.replace('_', '-')})"
