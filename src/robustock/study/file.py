"""Reading a study file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from robustock.errors import InputError, Invalid, at
from robustock.files.document import Document, read_document
from robustock.forecast.sources import gather, read_sources
from robustock.study.grid import make_plan
from robustock.study.plan import Plan
from robustock.study.schema import StudySpec


def load_study(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Plan:
    """Each top-level key of a later file, and then of `overrides`, replaces the earlier one."""
    documents = [read_document(file) for file in files]
    folders = [file.parent for file in files]
    if overrides:
        documents.append(Document(dict(overrides), "--config"))
        folders.append(Path())
    data: dict[str, Any] = {}
    origin: dict[str | int, int] = {}
    for index, document in enumerate(documents):
        if not isinstance(document.data, dict):
            raise InputError(f"{document.source}: expected keys such as chain, methods, alphas")
        data |= document.data
        origin |= dict.fromkeys(document.data, index)
    if "nodes" in data and "chain" not in data:
        raise InputError(f"{files[0]}: this is a chain file; a study names it as `chain: FILE`")

    try:
        spec = StudySpec.parse(data)
        folder = folders[origin["chain"]]
        if isinstance(spec.chain, str):
            file = folder / Path(spec.chain).expanduser()
            sourced = read_sources(read_document(file), file.parent)
        else:
            with at("chain"):
                sourced = gather(spec.chain, folder)
        return make_plan(spec, sourced)
    except Invalid as error:
        with documents[origin.get(error.path[0], 0) if error.path else 0].errors():
            raise
