"""What the reader has to tell the user, and what it has to ask."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from robustock.errors import InputError


@dataclass
class Findings:
    source: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)

    def ask(self, question: InputError | str) -> None:
        """Keep a question for later. The caller goes on with a guess, to find the others."""
        self.questions.append(
            f"{self.source}: {question}" if isinstance(question, str) else str(question)
        )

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
            raise InputError(self.questions[0])
        if self.questions:
            points = [f"\n- {text.removeprefix(self.source)[2:]}" for text in self.questions]
            raise InputError(f"{self.source}: {len(points)} things are unclear:{''.join(points)}")
