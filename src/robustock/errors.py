"""This module holds the errors that users see."""

import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import SequenceMatcher, get_close_matches

KeyPath = tuple[str | int, ...]


class RobustockError(Exception):
    """This is the base of all errors that are meant for users. A command prints them without a
    traceback.

    Example:
        >>> issubclass(robustock.InputError, robustock.RobustockError)
        True
    """

    exit_status = 1


class InputError(RobustockError, ValueError):
    """A file or an argument is wrong. The message names the place and the cause.

    Example:
        >>> try:
        ...     robustock.load_chain("no-such-chain.yaml")
        ... except robustock.InputError as error:
        ...     print(error)
        no-such-chain.yaml: cannot be read: no such file or directory
    """

    exit_status = 2


class DamagedFile(InputError):
    """A stored result cannot be read."""


class InfeasibleError(RobustockError):
    """A policy without a rule was asked for its orders. `solve` itself does not raise this.

    Example:
        >>> shop = {"max_order": 1, "min_stock": 0, "demand": {"low": 4, "high": 10}}
        >>> policy = robustock.solve(robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}}))
        >>> robustock.simulate(policy)
        Traceback (most recent call last):
        robustock.errors.InfeasibleError: this policy has no rule (infeasible): ...
    """

    exit_status = 3


class SolverError(RobustockError):
    """A solver failed, or its answer did not pass the check."""


class Invalid(InputError):
    """This is a wrong value at a key path. The document that holds it adds file and line."""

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


@contextmanager
def ending_on_error() -> Iterator[None]:
    """End with a message and its exit status, where Python or Snakemake would show a traceback."""
    try:
        yield
    except RobustockError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)


def unknown(what: str, word: object, choices: Iterable[str]) -> str:
    """Say that a word is unknown, and name the near miss or the choices."""
    by_lowercase = {choice.lower(): choice for choice in choices}
    if what == "key":
        close = _close_keys(str(word), by_lowercase)
    else:
        close = get_close_matches(str(word).strip().lower(), by_lowercase, n=1)
    if close:
        return f"unknown {what} '{word}'; did you mean '{by_lowercase[close[0]]}'?"
    listed = list(by_lowercase.values())
    more = ", ..." if len(listed) > 20 else ""
    return f"unknown {what} '{word}'; choose from: {', '.join(listed[:20]) or 'none'}{more}"


def close_key(given: str, keys: Collection[str]) -> str | None:
    """Return the key that is the same as this one but for a slip."""
    return next(iter(_close_keys(given, keys)), None)


def _close_keys(given: str, keys: Collection[str]) -> list[str]:
    """Compare word by word, since min_order looks much like max_order but means something else."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", given).lower()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=m(in|ax))imum", "", spaced))
    whole: list[str] = []
    partial: list[str] = []
    for key in keys:
        parts = key.split("_")
        if len(words) != len(parts) and _likeness("".join(words), "".join(parts)) >= 0.9:
            whole.append(key)
        elif all(any(_is_near(word, part) for part in parts) for word in words):
            is_whole = all(any(_is_near(word, part) for word in words) for part in parts)
            (whole if is_whole else partial).append(key)
    # A part of a key, such as `cost`, must fit no other.
    close = whole or (partial if len(partial) == 1 else [])
    return sorted(close, key=lambda key: -_likeness("_".join(words), key))


def _is_near(word: str, other: str) -> bool:
    """Say whether a word is the same but for a slip, or is cut short."""
    is_cut = len(word) >= 3 and other.startswith(word)
    return is_cut or _likeness(word, other) >= (0.75 if len(other) > 3 else 0.66)


def _likeness(word: str, other: str) -> float:
    return SequenceMatcher(None, word, other).ratio()


def expect(value: object, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        raise Invalid(f"expected a {kind.__name__}, not {type(value).__name__}", name)
