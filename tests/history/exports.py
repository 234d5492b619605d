"""Sales exports written on the spot."""

import io

import openpyxl
import pytest

from robustock.errors import InputError
from robustock.history.read import read_history
from robustock.history.settings import HistorySettings


def read(folder, content, **settings):
    path = folder / "sales"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_history(path, HistorySettings.parse(settings))


def refusal(folder, content, **settings):
    with pytest.raises(InputError) as caught:
        read(folder, content, **settings)
    assert str(caught.value).startswith(str(folder / "sales"))
    return str(caught.value)


def demands(history):
    return {place: values.tolist() for place, values in history.series.items()}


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
