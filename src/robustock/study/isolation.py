"""Run a piece of work in a child process, so that a crash in a solver can be reported."""

import multiprocessing
import signal
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from robustock.errors import RobustockError

T = TypeVar("T")


class WorkFailed(RobustockError):
    def __init__(self, message: str, *, killed: bool) -> None:
        super().__init__(message)
        self.killed = killed


def isolated(work: Callable[[], T]) -> T:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(work, sender), daemon=True)
    child.start()
    sender.close()
    try:
        result = receiver.recv()
    except EOFError:
        child.join()
        cause = (
            signal.strsignal(-child.exitcode) if child.exitcode and child.exitcode < 0 else "exit"
        )
        raise WorkFailed(
            f"the solver's process died ({cause}), perhaps out of memory", killed=True
        ) from None
    child.join()
    if isinstance(result, _Failure):
        raise WorkFailed(result.message, killed=result.out_of_memory)
    return result


class _Failure:
    def __init__(self, error: Exception) -> None:
        self.message = str(error) if isinstance(error, RobustockError) else repr(error)
        self.out_of_memory = isinstance(error, MemoryError)


def _answer(work: Callable[[], T], sender: Connection) -> None:
    try:
        sender.send(work())
    except Exception as error:
        if not isinstance(error, RobustockError):
            traceback.print_exc()
        sender.send(_Failure(error))
