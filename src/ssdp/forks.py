"""Processes for work that holds the interpreter's lock, as drawing and compiling do."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

_calls: Sequence[Callable[[], Any]] = ()  # in a fork, which inherits them without pickling


def in_forks(calls: Sequence[Callable[[], Any]], processes: int) -> list[Any]:
    """Return what each call returns. Off Linux, where forking is unsafe, they run in turn."""
    if processes == 1 or sys.platform != "linux":
        return [call() for call in calls]
    with ProcessPoolExecutor(
        processes, multiprocessing.get_context("fork"), _start, (calls,)
    ) as pool:
        try:
            return list(pool.map(_call, range(len(calls))))
        except BrokenProcessPool as error:  # the system killed one, as it does when memory is out
            raise MemoryError from error


def _start(calls: Sequence[Callable[[], Any]]) -> None:
    global _calls
    _calls = calls
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool whose owner is killed would otherwise wait for work for ever."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _call(index: int) -> Any:
    return _calls[index]()
