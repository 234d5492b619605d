"""This module checks an xls workbook before it is loaded, and finds its merged cells."""

import io
import re
import struct
from graphlib import TopologicalSorter

from robustock.ingest.tabular.survey import Merge

# An encrypted xlsx is a stream of this name in the container of an xls. In an encrypted xls, the
# record FILEPASS follows the first one (BOF), or WRITEPROTECT after that.
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
_ENCRYPTED_XLS = re.compile(rb"(?s)\x09\x08\x10\0\0\x06\x05\0.{12}(?:\x86\0\0\0)?\x2f\0")
_NO_SECTOR = 0xFFFFFFFA  # from here on, numbers mark an end or a free sector


def is_encrypted(content: bytes) -> bool:
    return _ENCRYPTED_XLSX in content or bool(_ENCRYPTED_XLS.search(content))


def check_sectors(content: bytes) -> None:
    """Each sector links to the next. The loader would follow a loop until memory runs out.

    This covers the tables of links that the header lists, which reach 7 MB into the file.
    """
    size = 4096 if content[30:31] == b"\x0c" else 512
    count = (len(content) - 1) // size
    links: list[int] = []
    for table in struct.unpack_from("<109I", content, 76):
        if table < _NO_SECTOR and len(links) < count:
            links += struct.unpack_from(f"<{size // 4}I", content, (table + 1) * size)
    following = {sector: [link] for sector, link in enumerate(links[:count]) if link < _NO_SECTOR}
    if any(link >= count for (link,) in following.values()):
        raise EOFError
    TopologicalSorter(following).prepare()


def merges(content: bytes, sheet: str) -> list[Merge] | None:
    """Return None if they cannot be read, since xlrd is stricter than the loader of the cells."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ignore_workbook_corruption=True,
            logfile=io.StringIO(),
        )
        ranges = book.sheet_by_name(sheet).merged_cells
    except Exception:  # It has no class of its own for a file that it cannot follow.
        return None
    return [Merge(column, top, end - 1) for top, end, column, _ in ranges]
