"""This module works in a child process, so that a crash in a solver costs one result and
no more.
"""

import multiprocessing
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from robustock.errors import RobustockError

Item = TypeVar("Item")
Result = TypeVar("Result")


class Killed(RobustockError):
    """The child process died, probably for lack of memory."""


def isolated(
    work: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[Result | RobustockError]:
    """Yield each item's result or error. One child does all, so it imports its solvers once."""
    context, done = multiprocessing.get_context("fork"), 0
    while done < len(items):
        receiver, sender = context.Pipe(duplex=False)
        arguments = work, items[done:], receiver, sender
        child = context.Process(target=_answer, args=arguments, daemon=True)
        child.start()
        sender.close()
        try:
            while done < len(items):
                done += 1
                yield receiver.recv()
        except EOFError:
            child.join()
            status = child.exitcode or 0
            cause = signal.strsignal(-status) if status < 0 else "exit"
            yield Killed(f"the solver's process died ({cause}), perhaps out of memory")
        child.join()


def _answer(
    work: Callable[[Any], Any], items: Sequence[Any], receiver: Connection, sender: Connection
) -> None:
    receiver.close()  # so that the child stops if its parent is gone
    for item in items:
        try:
            answer = work(item)
        except MemoryError:
            answer = Killed("out of memory")
        except RobustockError as error:
            answer = RobustockError(str(error))
        except Exception as error:
            traceback.print_exc()
            answer = RobustockError(repr(error))
        sender.send(answer)
