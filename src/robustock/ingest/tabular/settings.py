"""What the user can say about a table. Whatever is left out is found from the file."""

from typing import Literal

from robustock.files.schema import Count, Name, Strict

Period = Literal["day", "week", "month", "quarter"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


class TableSettings(Strict):
    sheet: Name | None = None
    """The sheet of a workbook. Default: the only one with a table."""
    header_line: Count | None = None
    """The line, or the row of a sheet, that holds the column names."""
    encoding: Name | None = None
    """The encoding of a text file, such as cp1251. Default: Unicode, else Windows-1252."""
    decimal: DecimalMark | None = None
    """The decimal mark, which decides numbers such as 1,250."""


class TableFile(TableSettings):
    file: Name


def setting(key: str) -> str:
    """A setting as a message names it: its key in a file, and its flag."""
    return f"{key} (--{key.replace('_', '-')})"
