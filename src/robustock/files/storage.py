"""Results on disk: written whole or not at all, and versioned."""

import json
import math
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from robustock.errors import DamagedFile, InputError, RobustockError
from robustock.files.text import unreadable

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 1
METADATA_KEY = "robustock"


def plain(value: Any) -> Any:
    """The value in JSON's types. JSON has no infinity, so that is text, and NaN is null."""
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def to_json(value: Any) -> str:
    return json.dumps(plain(value), sort_keys=True, separators=(",", ":"))


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path, which replaces `path` once it is complete and on disk."""
    temporary = path.parent / f".{secrets.token_hex(8)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise RobustockError(f"{path}: cannot be written: {cause.lower()}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def write_parquet(path: Path, table: "pa.Table", kind: str, **metadata: Any) -> None:
    import pyarrow.parquet as pq

    header = to_json({"format": kind, "format_version": FORMAT_VERSION, **metadata})
    table = table.replace_schema_metadata({METADATA_KEY: header})
    with atomic(path) as temporary, temporary.open("wb") as file:
        pq.write_table(table, file, compression="zstd", write_page_checksum=True)


def read_parquet(path: Path, kind: str) -> tuple["pa.Table", dict[str, Any]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = path.open("rb")
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        with file:
            table = pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
        metadata = json.loads((table.schema.metadata or {}).get(METADATA_KEY.encode(), "{}"))
    except (pa.ArrowException, OSError, ValueError):
        raise DamagedFile(f"{path}: not a Parquet file, or cut short or damaged") from None
    if not isinstance(metadata, dict) or metadata.get("format") != kind:
        raise InputError(f"{path}: not a robustock {kind} file")
    if metadata.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {metadata.get('format_version')}, but this release "
            f"reads version {FORMAT_VERSION}; upgrade robustock"
        )
    return table, metadata
