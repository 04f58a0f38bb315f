"""Stopping promptly when asked, even while a compiler or a library holds on to its thread."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

_GRACE_SECONDS = 1.2
_ENDING_SIGNALS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]


class Cancelled(Exception):
    """The work was told to stop."""


class Terminated(SystemExit):
    """SIGTERM or SIGHUP came. It ends the program, with the status that a shell would give."""

    def __init__(self, number: int) -> None:
        self.signal, self.status = signal.Signals(number), 128 + number
        super().__init__(self.status)


class Cancellation(threading.Event):
    def __init__(self) -> None:
        super().__init__()
        self._duties: list[Callable[[], None]] = []

    def check(self) -> None:
        if self.is_set():
            raise Cancelled

    @contextmanager
    def ending_with(self, duty: Callable[[], None]) -> Iterator[None]:
        """Like `finally`, but done even if this thread is stuck. So it may be called twice."""
        self._duties.append(duty)
        try:
            self.check()
            yield
        finally:
            duty()
            self._duties.remove(duty)

    def cancel(self) -> None:
        self.set()
        for duty in self._duties.copy():
            duty()


def run_interruptibly(job: Callable[[Cancellation], Result]) -> Result:
    """Do `job` in another thread. On a signal it is asked to stop, and given a moment to do so."""
    cancellation, outcome = Cancellation(), Future[Result]()
    with _raising_on_termination():
        try:
            start_thread(lambda: job(cancellation), outcome)
            while not outcome.done():
                wait([outcome], timeout=0.1)
        except BaseException:
            deadline = time.monotonic() + _GRACE_SECONDS
            cancellation.cancel()
            wait([outcome], timeout=max(0, deadline - time.monotonic()))
            raise
    return outcome.result()


def start_thread(job: Callable[[], Result], outcome: "Future[Result]") -> None:
    def work() -> None:
        try:
            outcome.set_result(job())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, unlike an executor's thread, does not keep the process alive.
    threading.Thread(target=work, daemon=True).start()


@contextmanager
def _raising_on_termination() -> Iterator[None]:
    """Only for signals that would kill us: nohup, or a program's own handler, has its way."""
    is_main = threading.current_thread() is threading.main_thread()
    ours = [
        each for each in _ENDING_SIGNALS if is_main and signal.getsignal(each) == signal.SIG_DFL
    ]

    def terminate(number: int, frame: object) -> None:
        # A closing terminal sends two, and the second must not cut the tidying short.
        for each in ours:
            signal.signal(each, lambda *_: None)
        raise Terminated(number)

    for each in ours:
        signal.signal(each, terminate)
    try:
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)
