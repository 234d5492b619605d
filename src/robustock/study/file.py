"""Reading a study file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from robustock.chain.file import build_chain, load_chain
from robustock.errors import InputError, Invalid, at
from robustock.files.document import Document, read_document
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
        if isinstance(spec.chain, str):
            chain = load_chain(folders[origin["chain"]] / Path(spec.chain).expanduser())
        else:
            with at("chain"):
                chain = build_chain(spec.chain)
        return make_plan(spec, chain)
    except Invalid as error:
        with documents[origin.get(error.path[0], 0) if error.path else 0].errors():
            raise
