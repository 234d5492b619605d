"""Each kind of stored file has its own version, and reads every earlier one."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from robustock.errors import DamagedFile, InputError
from robustock.files.storage import atomic, plain, to_json, write_text
from robustock.files.text import unreadable

if TYPE_CHECKING:
    import pyarrow as pa

METADATA_KEY = "robustock"


class Stored(NamedTuple):
    table: "pa.Table"  # None in a JSON file
    metadata: dict[str, Any]


@dataclass(frozen=True)
class Format:
    """To change a format, append to `upgrades` a function from the last version to the new one."""

    kind: str
    upgrades: Sequence[Callable[[Stored], Stored]] = ()

    @property
    def version(self) -> int:
        return 1 + len(self.upgrades)

    def write(self, path: Path, table: "pa.Table", **metadata: Any) -> None:
        import pyarrow.parquet as pq

        table = table.replace_schema_metadata({METADATA_KEY: to_json(self._stamped(metadata))})
        with atomic(path) as temporary, temporary.open("wb") as file:
            pq.write_table(table, file, compression="zstd", write_page_checksum=True)

    def read(self, path: Path) -> Stored:
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            file = path.open("rb")
        except OSError as error:
            raise unreadable(path, error) from None
        try:
            with file:
                parquet = pq.ParquetFile(file, page_checksum_verification=True)
                table = parquet.read(use_threads=False)
            metadata = json.loads((table.schema.metadata or {}).get(METADATA_KEY.encode(), "{}"))
        except (pa.ArrowException, OSError, ValueError):
            raise DamagedFile(f"{path}: not a Parquet file, or cut short or damaged") from None
        return self._upgraded(path, Stored(table, metadata))

    def write_json(self, path: Path, **content: Any) -> None:
        write_text(path, json.dumps(plain(self._stamped(content))))

    def read_json(self, path: Path) -> dict[str, Any]:
        try:
            content = json.loads(path.read_bytes())
        except OSError as error:
            raise unreadable(path, error) from None
        except ValueError:
            raise DamagedFile(f"{path}: cut short or damaged") from None
        return self._upgraded(path, Stored(None, content)).metadata

    def _stamped(self, metadata: dict[str, Any]) -> dict[str, Any]:
        return {"format": self.kind, "format_version": self.version, **metadata}

    def _upgraded(self, path: Path, stored: Stored) -> Stored:
        if not isinstance(stored.metadata, dict) or stored.metadata.get("format") != self.kind:
            raise InputError(f"{path}: not a robustock {self.kind} file")
        version = stored.metadata.get("format_version", 0)
        if version not in range(1, self.version + 1):
            raise InputError(
                f"{path}: has format version {version}, but this release reads up to version "
                f"{self.version}; upgrade robustock"
            )
        for upgrade in self.upgrades[int(version) - 1 :]:
            stored = upgrade(stored)
        return stored
