"""Sales exports written on the spot."""

import io
import math
from datetime import date, timedelta

import openpyxl
import pytest

from robustock.errors import InputError
from robustock.ingest.history.read import read_history
from robustock.ingest.history.settings import HistorySettings


def read(folder, content, related=0, **settings):
    path = folder / "sales"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_history(path, HistorySettings.parse(settings), related)


def refusal(folder, content, **settings):
    with pytest.raises(InputError) as caught:
        read(folder, content, **settings)
    assert str(caught.value).startswith(str(folder / "sales"))
    return str(caught.value)


def demands(history):
    return listed(history.series)


def listed(series):
    """With None where demand was not observed."""
    return {
        name: [None if math.isnan(value) else value for value in values.tolist()]
        for name, values in series.items()
    }


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


def daily(header, *rows):
    """A column of dates in front, from 2025-05-05 on."""
    dated = (f"{date(2025, 5, 5) + timedelta(day)},{row}" for day, row in enumerate(rows))
    return table(f"date,{header}", *dated)


def workbook(**sheets):
    """Each sheet is a list of rows, or a mapping from row and column to a value."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(content, dict):
            for (row, column), value in content.items():
                sheet.cell(row, column, value)
        else:
            for row in content:
                sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
