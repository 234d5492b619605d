"""This module reads the files of a study's own rules, without running them."""

import ast
import hashlib
import symtable
from pathlib import Path

from robustock import limits
from robustock.errors import InputError, Invalid, at, unknown
from robustock.files.storage import digest
from robustock.files.text import decode, read_bytes, unreadable
from robustock.study.planning.schema import CustomSpec
from robustock.study.tasks import OwnRule


def read_rule(spec: CustomSpec, folder: Path) -> OwnRule:
    name, _, function = spec.rule.rpartition(":")
    file = folder / Path(name.strip()).expanduser()
    with at("rule"):
        if not name or not (function := function.strip()).isidentifier():
            raise Invalid(f"expected a file and a function, as in mine.py:order, not '{spec.rule}'")
        try:
            sources = _with_neighbours(file)
        except InputError as error:
            raise Invalid(str(error)) from None
        defined = symtable.symtable(sources[file], name, "exec").get_identifiers()
        if function not in defined and "import *" not in sources[file]:
            raise Invalid(f"{file}: {unknown('function', function, defined)}")
    others = []
    for index, other in enumerate(folder / Path(each).expanduser() for each in spec.files):
        try:
            with other.open("rb") as content:
                others.append(hashlib.file_digest(content, "sha256").hexdigest())
        except OSError as error:
            raise Invalid(str(unreadable(other, error)), "files", index) from None
    trees = sorted(ast.dump(ast.parse(source)) for source in sources.values())
    modules = sorted(
        {path.relative_to(file.parent).parts[0].removesuffix(".py") for path in sources}
    )
    version = digest([function, trees, sorted(others)])
    return OwnRule(str(file), function, sources[file], modules, version)


def _with_neighbours(file: Path) -> dict[Path, str]:
    """Return the text of this file, and of the modules beside it that it imports at any depth."""
    sources, pending = dict[Path, str](), [file]
    while pending:
        if (path := pending.pop()) in sources:
            continue
        sources[path] = decode(read_bytes(path, limits.YAML_BYTES), str(path)).text
        try:
            compile(tree := ast.parse(sources[path]), path, "exec")
        except SyntaxError as error:
            raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None
        for node in ast.walk(tree):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names = [node.module]
            for top in (name.partition(".")[0] for name in names):
                pending += [*file.parent.glob(f"{top}.py"), *file.parent.glob(f"{top}/**/*.py")]
    return sources
