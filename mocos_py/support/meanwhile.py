"""Using a second core while a large population is prepared."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import TypeVar

from mocos_py.support.interruption import start_thread

Result = TypeVar("Result")

FEWEST_PEOPLE = 1_000_000


def meanwhile(job: Callable[[], Result], people: int) -> Callable[[], Result]:
    """What gives the job's result, or raises its error. For few people, that call does the job."""
    if people < FEWEST_PEOPLE:
        return cache(job)
    start_thread(job, outcome := Future[Result]())
    return outcome.result
