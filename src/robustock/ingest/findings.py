"""This module gathers what the reader has to tell the user, and what it has to ask."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import get_args

from robustock.errors import InputError
from robustock.ingest.tabular.settings import DateOrder, DecimalMark, setting

Answers = dict[str, Sequence[str]]  # by setting, the values that it may take
_SPELLINGS: Answers = {"date_order": get_args(DateOrder), "decimal": get_args(DecimalMark)}


class Unclear(InputError):
    """A table can be read in several ways, and these settings would say which."""

    def __init__(self, message: str, answers: Answers | None = None) -> None:
        super().__init__(message)
        self.answers = answers or {}


@dataclass
class Findings:
    source: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    answers: Answers = field(default_factory=dict)
    doubts: dict[str, str | None] = field(default_factory=dict)  # each with its item, if any

    def doubt(self, cause: str, item: str | None = None) -> None:
        """Warn of what may make an order wild. A plan holds the item back, or else stops."""
        self.doubts[cause] = item
        self.warnings.append(f"{cause}.")

    def ask(self, question: InputError | str, **answers: Sequence[str]) -> None:
        """Keep a question for later. The caller goes on with a guess, to find the others."""
        text = f"{self.source}: {question}" if isinstance(question, str) else str(question)
        self.questions.append(text)
        self.answers |= {key: own for key, own in _SPELLINGS.items() if setting(key) in text}
        self.answers |= answers

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Raise all the questions that come up inside as one error."""
        try:
            yield
        except InputError:
            # After an open question, an error may only stem from the guess.
            if not self.questions:
                raise
        if len(self.questions) == 1:
            raise Unclear(self.questions[0], self.answers)
        if self.questions:
            points = [f"\n- {text.removeprefix(self.source)[2:]}" for text in self.questions]
            message = f"{self.source}: {len(points)} things are unclear:{''.join(points)}"
            raise Unclear(message, self.answers)
