"""This module shows what the library logs.

Only commands and jobs do that, since a program chooses for itself.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

_MOST_WARNINGS = 20


def warn(warnings: Sequence[str]) -> None:
    logger = logging.getLogger("robustock")
    for text in warnings[:_MOST_WARNINGS]:
        logger.warning("%s", text)
    if len(warnings) > _MOST_WARNINGS:
        logger.warning(
            "... and %d more; `robustock history --plot` lists those of a file",
            len(warnings) - _MOST_WARNINGS,
        )


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        return text if record.levelno < logging.WARNING else f"{record.levelname.lower()}: {text}"


@contextmanager
def logging_to(stream: TextIO, level: int = logging.WARNING) -> Iterator[None]:
    """Send the log to this stream, in place of wherever it went before."""
    logger, handler = logging.getLogger("robustock"), logging.StreamHandler(stream)
    handler.setFormatter(_Plain())
    handlers, earlier_level = logger.handlers, logger.level
    logger.handlers = [handler]
    logger.setLevel(level)
    try:
        yield
    finally:
        logger.handlers = handlers
        logger.setLevel(earlier_level)
