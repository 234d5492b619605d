import pyarrow as pa
import pytest

from robustock import InputError
from robustock.files.formats import Format, Stored


def in_dozens(stored):
    return Stored(pa.table({"dozens": [stored.table["pieces"][0].as_py() / 12]}), stored.metadata)


def with_note(stored):
    return Stored(stored.table, stored.metadata | {"note": "none"})


def test_a_file_passes_through_each_later_upgrade_and_no_earlier_one(tmp_path):
    first, second, third = (Format("eggs", [in_dozens, with_note][:count]) for count in range(3))
    first.write(tmp_path / "1", pa.table({"pieces": [24]}))
    second.write(tmp_path / "2", pa.table({"dozens": [2.0]}))
    for name in "12":
        table, metadata = third.read(tmp_path / name)
        assert (table.to_pydict(), metadata["note"]) == ({"dozens": [2]}, "none")
    with pytest.raises(InputError, match=r"format version 2, .* upgrade robustock"):
        first.read(tmp_path / "2")
