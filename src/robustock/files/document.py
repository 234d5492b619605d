"""This module reads YAML documents, and remembers the line of each key.

Scalars stay text until the schema says what they are, so `007` and `no` are names and `1e-6`
is a number.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from robustock import limits
from robustock.errors import InputError, Invalid, KeyPath
from robustock.files.text import decode, first_word_outside_ascii, read_bytes

log = logging.getLogger(__name__)

_MOST_WARNINGS = 3  # a habit shows in every list
# A blank stays "", since it is more often a forgotten value than a meant null.
_NULLS = {"~", "null", "Null", "NULL"}
# What word processors and web pages put in place of a space.
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


@dataclass(frozen=True)
class Document:
    data: Any
    source: str
    lines: dict[KeyPath, int] = field(default_factory=dict)
    warnings: list[Invalid] = field(default_factory=list)  # legal, but probably not what was meant

    def locate(self, problem: Invalid) -> str:
        """Return the error's message, with this document's name and line."""
        path = problem.path
        while path and path not in self.lines:
            path = path[:-1]
        line = f", line {self.lines[path]}" if path else ""
        return f"{self.source}{line}: {problem}"

    def warn(self, warning: Invalid) -> str:
        """Log a warning, and return it without its line, which moves with every edit."""
        log.warning(self.locate(warning))
        return str(warning)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Locate every `Invalid` raised inside."""
        try:
            yield
        except Invalid as error:
            raise InputError(self.locate(error)) from None


def read_document(path: Path) -> Document:
    content = read_bytes(path, limits.YAML_BYTES)
    text, guess = decode(content, str(path))
    if guess and not text.isascii():
        line, _ = first_word_outside_ascii(text)
        warning = f"read as {guess}; if names look wrong, save the file as UTF-8"
        log.warning("%s, line %d: %s", path, line, warning)
    document = parse_document(text, str(path))
    if document.data is None:
        raise InputError(f"{path}: the file is empty")
    return document


def parse_document(text: str, source: str) -> Document:
    text = text.translate(_SPACES)
    # YAML allows a tab between tokens, but PyYAML does not.
    text = "\n".join(re.sub(r"(?<=\S)[ \t]*\t", " ", line).rstrip() for line in text.split("\n"))
    try:
        _check_depth(text, source)
        roots = list(yaml.compose_all(text, yaml.BaseLoader))
    except yaml.YAMLError as error:
        raise InputError(_syntax_error(error, text, source)) from None
    roots = [root for root in roots if root.value != ""]
    if len(roots) > 1:
        line = roots[1].start_mark.line + 1
        raise InputError(f"{source}, line {line}: a second document starts; remove the '---'")
    builder = _Builder()
    with Document(None, source, builder.lines).errors():
        data = builder.build(roots[0], ()) if roots else None
    return Document(data, source, builder.lines, builder.warnings)


def _check_depth(text: str, source: str) -> None:
    """The composer recurses, so the depth is measured on the event stream first."""
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.YAML_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{source}, line {line}: nested over {limits.YAML_DEPTH} levels deep")


def _syntax_error(error: yaml.YAMLError, text: str, source: str) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        return f"{source}, line {line}: not valid YAML: {str(error).splitlines()[0]}"
    cause = str(error.problem)
    if "'\\t'" in cause:
        cause = "a tab indents this line; use spaces"
    elif error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{source}, line {error.problem_mark.line + 1}: not valid YAML: {cause}"


def _decimal_comma(items: list[yaml.Node]) -> tuple[str, str] | None:
    """Find a comma between digits, in a list whose other commas have a space, or as in [0,5]."""
    gaps = [(a, b, b.start_mark.index - a.end_mark.index) for a, b in pairwise(items)]
    spaced = any(gap > 1 and a.end_mark.line == b.start_mark.line for a, b, gap in gaps)
    for a, b, gap in gaps:
        if gap == 1 and re.fullmatch(r"-?\d+,\d+", f"{a.value},{b.value}"):
            after_zero = a.value == "0" and b.value != "0" and len(items) == 2
            if spaced or after_zero or re.match(r"0\d", b.value):
                return a.value, b.value
    return None


class _Builder:
    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.warnings: list[Invalid] = []
        self.values = 0

    def build(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        if self.values > limits.YAML_VALUES:
            raise Invalid(f"expands to over {limits.YAML_VALUES:,} values", *path[:1])
        if len(path) > limits.YAML_DEPTH:
            raise Invalid(f"aliases nest over {limits.YAML_DEPTH} levels deep", *path[:1])
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            if len(self.warnings) < _MOST_WARNINGS and (pair := _decimal_comma(node.value)):
                cause = "{0},{1} is read as {0} and {1}; write {0}.{1} if it is one number"
                self.warnings.append(Invalid(cause.format(*pair), *path))
            for index, item in enumerate(node.value):
                self.lines[*path, index] = item.start_mark.line + 1
            return [self.build(item, (*path, index)) for index, item in enumerate(node.value)]
        return self._mapping(node, path)

    def _mapping(self, node: yaml.Node, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise Invalid("a key must be a name, not a list or mapping", *path)
            key = key_node.value.strip()
            first = self.lines.get((*path, key))
            self.lines[*path, key] = key_node.start_mark.line + 1
            if key in own:
                cause = f"duplicate key, first given on line {first}"
                if isinstance(own[key], list) and isinstance(value_node, yaml.SequenceNode):
                    cause += f"; to keep both, write one list, as in {key}: [first, second]"
                raise Invalid(cause, *path, key)
            own[key] = self.build(value_node, (*path, key))
        merged = own.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise Invalid("only mappings can be merged", *path, "<<")
            own = inherited | own
        return own
