"""Ctrl-C during a long call.

Python runs signal handlers only on the main thread, between two of its own steps. So the main
thread hands a long call to a second thread, and waits in a way that a signal can end. A
termination callback would also do, but would wait for the GIL at every poll.
"""

from __future__ import annotations

import functools
import os
import queue
import threading
from concurrent.futures import Future, wait
from typing import Any, Callable, TypeVar

from ._calls import lib

T = TypeVar("T")


def _serve(jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]) -> None:
    while True:
        _run(*jobs.get())


def _run(task: Callable[[], T], future: Future[T]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)


@functools.cache
def _jobs(process: int) -> queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]:
    """The queue of the worker of `process`: a forked child has none of its parent's threads."""
    jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
    threading.Thread(target=_serve, args=(jobs,), name="qlia", daemon=True).start()
    return jobs


def interruptible(solver: Any, task: Callable[[], T]) -> T:
    """Runs `task`, a call on `solver` or on one of its sets, and stops it if a signal handler raises."""
    if threading.current_thread() is not threading.main_thread():
        return task()
    future: Future[T] = Future()
    try:
        _jobs(os.getpid()).put((task, future))
        # On Windows, Ctrl-C does not end a wait that has no timeout.
        while not future.done():
            wait([future], timeout=0.1)
        return future.result()
    finally:
        # An interrupt that comes before the call has begun is lost, so it is repeated.
        while not future.cancel() and not future.done():
            lib.qlia_solver_interrupt(solver)
            wait([future], timeout=0.01)
