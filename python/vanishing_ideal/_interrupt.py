"""Native work that Ctrl-C can end."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from ._core import Stop

T = TypeVar("T")


def interruptible(work: Callable[[Stop], T]) -> T:
    """Only the main thread hears signals, so it waits while another one works."""
    stop = Stop()
    if threading.current_thread() is not threading.main_thread():
        return work(stop)
    outcome: Future[T] = Future()
    done = threading.Event()

    def run() -> None:
        try:
            outcome.set_result(work(stop))
        except BaseException as error:
            outcome.set_exception(error)
        done.set()

    try:
        threading.Thread(target=run, daemon=True).start()
        # A wait without an end misses a signal that another thread receives.
        while not done.wait(0.1):
            pass
        return outcome.result()
    finally:
        stop.set()
