"""This module reads a study file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from robustock.errors import InputError, Invalid, at
from robustock.files.document import Document, read_document
from robustock.study.plan import Plan
from robustock.study.planning.assembly import make_plan
from robustock.study.planning.instances import read_instances
from robustock.study.planning.own_rules import read_rule
from robustock.study.planning.schema import StudySpec
from robustock.study.planning.warnings import study_warnings


def load_study(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Plan:
    """Each top-level key of a later file, and then of `overrides`, replaces the earlier one."""
    documents = [read_document(file) for file in files]
    folders = [file.parent for file in files]
    if overrides:
        documents.append(Document(dict(overrides), "--config" if files else "config"))
        folders.append(Path())
    data: dict[str, Any] = {}
    origin: dict[str | int, int] = {}
    for index, document in enumerate(documents):
        if not isinstance(document.data, dict):
            raise InputError(f"{document.source}: expected keys such as chain, methods, alphas")
        data |= document.data
        origin |= dict.fromkeys(document.data, index)
    first = documents[0].source
    if "sales" in data and not data.keys() & {"chain", "chains"}:
        raise InputError(f"{first}: this is a plan file; `robustock plan` runs it")
    if "nodes" in data and not data.keys() & {"chain", "chains"}:
        raise InputError(f"{first}: this is a chain file; a study names it as `chain: FILE`")

    def source(problem: Invalid) -> Document:
        return documents[origin.get(problem.path[0], 0) if problem.path else 0]

    try:
        spec = StudySpec.parse(data)
        own = [
            warning for each in documents for warning in each.warnings if source(warning) is each
        ]
        warnings = [source(warning).warn(warning) for warning in (*own, *study_warnings(spec))]
        folder = {key: folders[index] for key, index in origin.items()}
        laws = {
            label: law.beside(folder.get("distributions", Path()))
            for label, law in spec.distributions.items()
        }
        rules = {}
        for name in (method.title for method in spec.chosen_methods if not method.is_listed):
            with at("custom", name):
                rules[name] = read_rule(spec.custom[name], folder["custom"])
        instances = read_instances(spec, folder["chains" if spec.chains else "chain"], warnings)
        return make_plan(
            spec.model_copy(update={"distributions": laws}), instances, rules, warnings
        )
    except Invalid as error:
        raise InputError(source(error).locate(error)) from None
