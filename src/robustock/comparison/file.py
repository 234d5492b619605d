"""This module reads a comparison file."""

from dataclasses import dataclass
from pathlib import Path

from robustock.comparison.schema import ComparisonSpec, Published
from robustock.errors import InputError, Invalid, unknown
from robustock.files.document import read_document
from robustock.ingest.tabular.table import read_table
from robustock.study.planning.file import load_study


@dataclass(frozen=True)
class Claim:
    published: Published
    printed: str
    place: str


@dataclass(frozen=True)
class Comparison:
    spec: ComparisonSpec
    studies: dict[str, Path]
    claims: list[Claim]


def load_comparison(path: Path) -> Comparison:
    document = read_document(path)
    with document.errors():
        spec = ComparisonSpec.parse(document.data)
        for index, part in enumerate(spec.parts):
            if part.study not in spec.studies:
                raise Invalid(unknown("study", part.study, spec.studies), "parts", index, "study")
        files = {name: path.parent / file for name, file in spec.studies.items()}
        plans = {name: load_study([file]) for name, file in files.items()}
        for name in (name for name, plan in plans.items() if plan.has_instances):
            raise Invalid("must be a study of one chain, without factors", "studies", name)
        folders = [Path(spec.results), *(plan.path() for plan in plans.values())]
        if len(set(folders)) < len(folders):
            raise Invalid("the comparison and each study need their own results folder", "studies")
    return Comparison(spec, files, _claims(path.parent / spec.published, spec))


def _claims(path: Path, spec: ComparisonSpec) -> list[Claim]:
    table = read_table(path, expected=list(Published.model_fields))
    sources = [source for part in spec.parts for source in part.sources]
    claims = []
    for line, cells in zip(table.lines, table.cells.rows(), strict=True):
        place = f"{table.source}, {table.unit} {line}"
        given = {key.lower(): cell for key, cell in zip(table.header, cells, strict=True) if cell}
        try:
            published = Published.parse(given)
            if published.source not in sources:
                raise Invalid(unknown("source", published.source, sources))
            if published.reason and published.reason not in spec.reasons:
                raise Invalid(unknown("reason", published.reason, spec.reasons))
        except Invalid as error:
            raise InputError(f"{place}: {error}") from None
        claims.append(Claim(published, given["value"], place))
    return claims
