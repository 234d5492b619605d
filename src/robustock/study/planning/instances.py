"""A study's instances are each of its chains, at each combination of its factors' levels."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robustock.chain.file import natural_order
from robustock.errors import Invalid, KeyPath, at
from robustock.files.document import Document, read_document
from robustock.forecast.sources import SourcedChain, gather
from robustock.study.planning.factors import ChainKeys
from robustock.study.planning.schema import StudySpec


@dataclass(frozen=True)
class Candidate:
    """This is an instance before its grid is planned."""

    name: str  # of its chain
    levels: dict[str, str]
    title: str
    sourced: SourcedChain


def instance_count(spec: StudySpec) -> int:
    return max(len(spec.chains), 1) * math.prod(map(len, spec.factors.values()))


def read_instances(spec: StudySpec, folder: Path, warnings: list[str]) -> Iterator[Candidate]:
    """Yield them one by one, so that a grid that is too large is refused after the first."""
    chains = spec.chains or {"default": spec.chain}
    endings = [factor.rpartition(".")[2] for factor in spec.factors]
    words = endings if len(set(endings)) == len(endings) else list(spec.factors)
    for name in sorted(chains, key=natural_order):
        source = _Source(spec, name, chains[name], folder)
        warnings += [source.document.warn(warning) for warning in source.document.warnings]
        for labels in itertools.product(*spec.factors.values()):
            levels = dict(zip(spec.factors, labels, strict=True))
            parts = [name] * bool(spec.chains) + list(
                map(" ".join, zip(words, labels, strict=True))
            )
            yield Candidate(name, levels, ", ".join(parts), source.read(levels, ", ".join(parts)))


class _Source:
    """This is one chain, from a file or written in the study."""

    def __init__(self, spec: StudySpec, name: str, given: Any, folder: Path) -> None:
        self.factors, self.is_file = spec.factors, isinstance(given, str)
        self.place: KeyPath = ("chains", name) if spec.chains else ("chain",)
        self.document, self.folder = Document(given, ""), folder
        if self.is_file:
            file = folder / Path(given).expanduser()
            self.document, self.folder = read_document(file), file.parent
        self.keys = ChainKeys(self.document.data) if spec.factors else None

    def read(self, levels: dict[str, str], title: str) -> SourcedChain:
        values, places = self._values(levels)
        try:
            return self._gather(self.keys.changed(values) if self.keys else self.document.data)
        except Invalid as error:
            problem = error
        for keys, place in places.items():
            if problem.path[: len(keys)] == keys:
                raise Invalid(problem.cause, *place, *problem.path[len(keys) :])
        self._check_without_factors()
        raise Invalid(f"in the instance {title}, {problem}", "factors")

    def _gather(self, data: Any) -> SourcedChain:
        return gather(data, self.folder)

    def _values(self, levels: dict[str, str]) -> tuple[dict[KeyPath, Any], dict[KeyPath, KeyPath]]:
        """Return what these levels set by the chain's keys, and where each stands in the study."""
        values, places = {}, dict[KeyPath, KeyPath]()
        for factor, label in levels.items():
            level = self.factors[factor][label]
            for path, value in level.values.items():
                is_named = isinstance(level.key, str)
                place = ("factors", factor, level.key, *[path] * is_named)
                keys = self._find(path, place if is_named else place[:2])
                if keys in places:
                    raise Invalid(f"the factor {places[keys][1]} sets {path} too", *place[:2])
                values[keys], places[keys] = value, place
        return values, places

    def _find(self, path: str, place: KeyPath) -> KeyPath:
        assert self.keys
        try:
            return self.keys.find(path)
        except Invalid as error:
            self._check_without_factors()
            chain = f"in the chain {self.place[1]}, " if self.place[1:] else ""
            raise Invalid(chain + error.cause, *place) from None

    def _check_without_factors(self) -> None:
        """A fault of the chain itself is reported before one of a factor."""
        with self.document.errors() if self.is_file else at(*self.place):
            self._gather(self.document.data)
