"""The errors that users see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]


class RobustockError(Exception):
    """Anything that is reported as a message, without a traceback."""

    exit_status = 1


class InputError(RobustockError, ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""

    exit_status = 2


class DamagedFile(InputError):
    """A stored result cannot be read."""


class InfeasibleError(RobustockError):
    """A policy without a rule was asked for its orders."""

    exit_status = 3


class SolverError(RobustockError):
    """A solver failed, or its answer did not pass the check."""


class Invalid(InputError):
    """A wrong value at a key path. The document that holds it adds file and line."""

    def __init__(self, cause: str, *path: str | int) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path: KeyPath = path

    def __str__(self) -> str:
        place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.path)
        return f"{place.removeprefix('.')}: {self.cause}" if place else self.cause


@contextmanager
def at(*path: str | int) -> Iterator[None]:
    """Place every `Invalid` raised inside under this key path."""
    try:
        yield
    except Invalid as error:
        error.path = (*path, *error.path)
        raise


def unknown(what: str, word: object, choices: Iterable[str]) -> str:
    """Say that a word is unknown, and name the near miss or the choices."""
    by_lowercase = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(word).strip().lower(), by_lowercase, n=1)
    if close:
        return f"unknown {what} '{word}'; did you mean '{by_lowercase[close[0]]}'?"
    listed = list(by_lowercase.values())
    more = ", ..." if len(listed) > 20 else ""
    return f"unknown {what} '{word}'; choose from: {', '.join(listed[:20]) or 'none'}{more}"
