"""Spread independent tasks over threads. Compiled kernels release the GIL, so threads suffice."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_WORKER = "stormtail-worker"
_threads = os.cpu_count() or 1


def set_threads(count: int) -> None:
    """Use at most this many threads from now on."""
    global _threads
    _threads = count


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Apply a function to each item on the allowed threads, in order. A nested call starts no more threads."""
    if _available() == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(_threads, thread_name_prefix=_WORKER) as pool:
        yield from pool.map(function, items)


def over_slices(function: Callable[[slice], object], length: int, least: int = 1) -> None:
    """Call `function` on slices that cover `length` items, each of `least` items or more."""
    slices = min(4 * _available(), length // least)
    if _available() == 1 or slices < 2:
        function(slice(0, length))
        return
    bounds = [length * number // slices for number in range(slices + 1)]
    list(thread_map(function, (slice(start, stop) for start, stop in pairwise(bounds))))


def _available() -> int:
    return 1 if threading.current_thread().name.startswith(_WORKER) else _threads
