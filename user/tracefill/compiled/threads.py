"""Sharing work among threads. Kernels and NumPy release the interpreter while they run."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


@cache
def _available() -> int:
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """How many threads the caller may use. It is one inside another parallel call."""
    return _limit.get() or _available()


@contextmanager
def limit_threads(count: int | None) -> Iterator[None]:
    token = _limit.set(count or thread_count())
    try:
        yield
    finally:
        _limit.reset(token)


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """A pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(count, "tracefill", initializer=lambda: _limit.set(1))


def parallel_imap(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """``work`` on each item, in order, with a bounded number of results waiting."""
    count = thread_count()
    if count == 1:
        yield from map(work, items)
        return
    pool = _pool(count, os.getpid())
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        wait([future for future in pending if not future.cancel()])


def parallel_map(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """``work`` on each item. A lone item keeps all the threads for itself."""
    items = list(items)
    return [work(items[0])] if len(items) == 1 else list(parallel_imap(work, items))


def parallel_ranges(work: Callable[[int, int], _Result], length: int) -> list[_Result]:
    """``work(start, stop)`` on one share of ``range(length)`` per thread."""
    count = max(1, min(thread_count(), length))
    bounds = [length * i // count for i in range(count + 1)]
    return parallel_map(lambda share: work(*share), pairwise(bounds))
