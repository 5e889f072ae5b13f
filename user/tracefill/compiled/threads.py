"""Sharing work among threads. Kernels and NumPy release the interpreter while they run."""

import os
import re
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

from tracefill.compiled.cgroups import core_limits

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)
# In a pool's thread, an event for each enclosing caller, which is set once that has left.
_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())

# For each BLAS library, how many calls now hold it to one thread, and how many it had before.
_holders: Counter[str] = Counter()
_before: dict[str, int] = {}
_blas_lock = threading.Lock()


def whole_number(variable: str) -> int:
    """The number with which an environment variable starts, or else 0."""
    found = re.match(r"\s*([0-9]{1,18})", os.environ.get(variable, ""))
    return int(found[1]) if found else 0


@cache
def _available() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return whole_number("OMP_NUM_THREADS") or min(
        filter(None, (cores or 1, whole_number("SLURM_CPUS_PER_TASK"), *core_limits()))
    )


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


@contextmanager
def one_blas_thread(controller: Any) -> Iterator[None]:
    """Hold the libraries of a ``ThreadpoolController`` to one thread.

    Most have one setting for the process, which only the last of overlapping calls may restore.
    OpenMP has one for each thread.
    """
    with ExitStack() as stack:
        for library in controller.lib_controllers:
            key = library.filepath
            if "openmp" in (library.user_api, getattr(library, "threading_layer", None)):
                key += f" {threading.get_ident()}"
            with _blas_lock:
                if not _holders[key]:
                    _before[key] = library.num_threads
                _holders[key] += 1
                stack.callback(_release, library, key)
                _set_threads(library, 1)
        yield


def _release(library: Any, key: str) -> None:
    with _blas_lock:
        _holders[key] -= 1
        if not _holders[key]:
            _set_threads(library, _before.pop(key))


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # Recent versions of threadpoolctl heed no other thread until this one lets go.
    getattr(library, "clear_controlling_thread", lambda: None)()


@cache
def _pool(count: int, process: int, depth: int) -> ThreadPoolExecutor:
    """A pool per process, since threads do not survive a fork, and per depth of nesting,
    since work that waited for its own pool would wait for ever."""
    return ThreadPoolExecutor(count, "tracefill")


def check_stop() -> None:
    """In a pool's thread, give up if the caller has failed or was interrupted."""
    if any(event.is_set() for event in _abandoned.get()):
        raise CancelledError


@contextmanager
def workers(count: int) -> Iterator[Callable[[Callable[[], Any]], Future[Any]]]:
    """A way to submit work to ``count`` threads. Leaving gives up what is unfinished.

    Work sees its caller's context variables, but has one thread.
    """
    pool, abandoned = _pool(count, os.getpid(), len(_abandoned.get())), threading.Event()
    unfinished: set[Future[Any]] = set()

    def run(work: Callable[[], _Result]) -> _Result:
        _limit.set(1)
        _abandoned.set((*_abandoned.get(), abandoned))
        return work()

    def submit(work: Callable[[], _Result]) -> Future[_Result]:
        unfinished.add(future := pool.submit(copy_context().run, run, work))
        future.add_done_callback(unfinished.discard)
        return future

    try:
        yield submit
    finally:
        abandoned.set()
        wait([future for future in unfinished.copy() if not future.cancel()])


def in_worker() -> bool:
    return bool(_abandoned.get())


def parallel_imap(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """``work`` on each item, in order, with a bounded number of results waiting."""
    count = thread_count()
    if count == 1:
        yield from map(work, items)
        return
    pending: deque[Future[_Result]] = deque()
    with workers(count) as submit:
        for item in items:
            pending.append(submit(partial(work, item)))
            if len(pending) > 2 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def parallel_map(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """``work`` on each item. A lone item keeps all the threads for itself."""
    items = list(items)
    return [work(items[0])] if len(items) == 1 else list(parallel_imap(work, items))


def parallel_ranges(work: Callable[[int, int], _Result], length: int) -> list[_Result]:
    """``work(start, stop)`` on one share of ``range(length)`` per thread."""
    count = max(1, min(thread_count(), length))
    bounds = [length * i // count for i in range(count + 1)]
    return parallel_map(lambda share: work(*share), pairwise(bounds))
