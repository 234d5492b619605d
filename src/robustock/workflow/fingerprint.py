"""This module hashes the code behind a result, since Snakemake does not follow imports."""

import ast
import hashlib
import sys
from functools import cache
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path

_SOURCE = Path(__file__).parents[2]
_NAMING = {ast.Import, ast.ImportFrom, ast.Constant}  # the nodes that can name another file
# Where an import's name does not say which distributions do its work.
_DISTRIBUTIONS = {
    "cvxpy": ("cvxpy", "clarabel", "scs"),
    "vl_convert": ("vl-convert-python",),
    "yaml": ("pyyaml",),
}


@cache
def fingerprint(*modules: str) -> str:
    """Hash these modules and all that they import. Comments and layout do not count."""
    hashes = sorted(_read(module)[0] for module in imported(*modules))
    return hashlib.sha256(" ".join(hashes).encode()).hexdigest()


def imported(*modules: str) -> set[str]:
    """Return these modules, and the modules and libraries that they import at any depth."""
    found, pending = set[str](), list(modules)
    while pending:
        if (module := pending.pop()) not in found:
            found.add(module)
            pending += _read(module)[1]
    return found


def _file(module: str) -> Path:
    path = _SOURCE.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _read(module: str) -> tuple[str, set[str]]:
    """Return the module's own hash, and what it imports. A library counts by its version."""
    if not module.startswith("robustock"):
        return f"{module} {[version(name) for name in _DISTRIBUTIONS.get(module, [module])]}", set()
    file = _file(module)
    nodes = _flattened(ast.parse(file.read_bytes()))
    digest = hashlib.sha256(module.encode())
    beside = {path.name for path in file.parent.glob("*.*")}
    imports = {module.rpartition(".")[0] or module}
    for node in filter(lambda node: type(node) in _NAMING, nodes):
        if isinstance(node, ast.Import):
            imports |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), _package(file))
            names = [f"{source}.{alias.name}" for alias in node.names]
            imports |= {source, *(name for name in names if _file(name).exists())}
        elif isinstance(node, ast.Constant) and node.value in beside:  # such as a template
            digest.update((file.parent / str(node.value)).read_bytes())
    words = [type(node).__name__ if isinstance(node, ast.AST) else repr(node) for node in nodes]
    digest.update(" ".join(words).encode())
    ours = {name for name in imports if name.startswith("robustock")}
    libraries = {name.partition(".")[0] for name in imports - ours} - sys.stdlib_module_names
    return digest.hexdigest(), ours | libraries


def _package(file: Path) -> str:
    return ".".join(file.parent.relative_to(_SOURCE).parts)


def _flattened(tree: ast.AST) -> list[object]:
    """List every node and value, breadth first, with each list's length in its place.

    Docstrings and imports for type checkers are left out. One pass is quicker than ast.dump.
    """
    found: list[object] = [tree]
    for node in found:
        if isinstance(node, ast.AST):
            for name in node._fields:
                value = getattr(node, name, None)
                if type(value) is list:
                    value = list(filter(_runs, value)) if name == "body" else value
                    found.append(len(value))
                    found += value
                else:
                    found.append(value)
    return found


def _runs(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Constant()) | ast.If(ast.Name("TYPE_CHECKING"), _, []):
            return False
    return True
