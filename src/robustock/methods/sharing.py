"""The variants of one job reuse the work that they have in common, as guarded does that of
base_stock and aarc.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from robustock.chain.network import Chain
from robustock.files.storage import to_json

Result = TypeVar("Result")
_last: list[dict[str, tuple[Chain, str, Any]]] = []  # by kind of work, while sharing is on


@contextmanager
def sharing() -> Iterator[None]:
    _last.append({})
    try:
        yield
    finally:
        _last.pop()


def shared(kind: str, chain: Chain, settings: Any, work: Callable[[], Result]) -> Result:
    """Do the work, unless the last of its kind was for this very chain and equal settings."""
    if not _last:
        return work()
    last, key = _last[-1], (chain, to_json(settings))
    if last.get(kind, ())[:2] != key:
        last[kind] = (*key, work())
    return last[kind][2]
