"""Native work that reports its progress, and that Ctrl-C can end."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, TypeVar

from ._core import Stop

T = TypeVar("T")


class Progress(NamedTuple):
    """How far one stage has come, such as "factoring", "testing", "searching" or "rows"."""

    stage: str
    degree: int
    done: int
    total: int


Watcher = bool | Callable[[Progress], object] | None
"""True for a line on standard error, or a function that is called ten times a second."""


def _show(progress: Progress) -> None:
    degree = f", degree {progress.degree}" * (progress.degree > 0)
    line = f"{progress.stage}{degree}: {progress.done}/{progress.total}"
    print(f"\r{line:<50}", end="", file=sys.stderr, flush=True)


def interruptible(work: Callable[[Stop], T], progress: Watcher = None) -> T:
    """Only the main thread hears signals, so it waits while another one works."""
    stop, watch = Stop(), _show if progress is True else progress
    if not watch and threading.current_thread() is not threading.main_thread():
        return work(stop)
    outcome: Future[T] = Future()
    done, is_done = threading.Event(), False

    def run() -> None:
        try:
            outcome.set_result(work(stop))
        except BaseException as error:
            outcome.set_exception(error)
        done.set()

    try:
        threading.Thread(target=run, daemon=True).start()
        while not is_done:
            # A wait without an end misses a signal that another thread receives.
            is_done = done.wait(0.1)
            if watch and (latest := stop.latest()):
                watch(Progress(*latest))
        return outcome.result()
    finally:
        stop.set()
        if progress is True:
            print(f"\r{'':<50}\r", end="", file=sys.stderr, flush=True)
