"""Running tasks on a dask.distributed cluster."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from tracefill import __version__
from tracefill.compiled.threads import thread_count
from tracefill.execution.budget import machine_memory
from tracefill.execution.tasks import Outcome, Task, perform
from tracefill.messages import TracefillError, TracefillWarning, note, report, warn

_CONNECT_SECONDS = 4
_POLL_SECONDS = 2.0
_LOOPBACK = "127.0.0.1"
# A worker fills one block at a time, on all its threads, so that memory= holds for it.
_ONE_AT_A_TIME = threading.Lock()


def _perform_remotely(task: Task, version: str, threads: int | None) -> tuple[Outcome, list[str]]:
    from distributed import get_worker

    if version != __version__:
        raise TracefillError(f"a worker has tracefill {__version__}; install {version} on all")
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TracefillWarning)
        own = get_worker().state.nthreads
        outcome = perform(task, min(own, threads or own))
    return outcome, [str(w.message) for w in caught if w.category is TracefillWarning]


class ClusterRunner:
    """Each block travels inside its task, so the scheduler can repeat one whose worker dies."""

    def __init__(self, client: Any, address: str, threads: int | None) -> None:
        self._client, self._address, self._threads = client, address, threads
        self._workers, self._counted, self._said_waiting = 0, -_POLL_SECONDS, False

    def _count_workers(self) -> int:
        """Asked often, since workers from a batch queue come and go."""
        if time.monotonic() - self._counted > _POLL_SECONDS:
            with self._explained():
                self._workers, self._counted = len(self._client.nthreads()), time.monotonic()
            if not self._workers and not self._said_waiting:
                report(f"waiting for workers to join {self._address}")
            self._said_waiting = not self._workers
        return self._workers

    def depth(self) -> int:
        return 2 * self._count_workers() + 1

    def submit(self, task: Task) -> Callable[[], Outcome]:
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Inside a partial, the task is opaque to Dask, which would otherwise search it.
            work = partial(_perform_remotely, task, __version__, self._threads)
            future = self._client.submit(work, pure=False, priority=-task.number)
        return partial(self._wait, future, task.place)

    def _wait(self, future: Any, place: str) -> Outcome:
        while True:
            try:
                with self._explained(place):
                    outcome, messages = future.result(_POLL_SECONDS)
                break
            except TimeoutError:
                self._count_workers()
        future.release()
        note(f"received {place or 'the result'}")
        for message in messages:
            warn(message)
        return outcome

    @contextmanager
    def _explained(self, place: str = "") -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (TracefillError, MemoryError, TimeoutError):
            raise
        except KilledWorker:
            raise TracefillError(
                f"several workers died on {place or 'the data'}; lower memory= to what one has"
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise TracefillError(
                    f"lost the scheduler at {self._address}; start it and run again, "
                    "with checkpoint= to keep finished blocks"
                ) from None
            raise TracefillError(
                f"the cluster failed ({type(error).__name__}: {str(error)[:200]}); the scheduler "
                f"and its workers need tracefill {__version__} and this version of Dask"
            ) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for failures that are reported here in one line."""
    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        yield


@contextmanager
def cluster_runner(
    address: str, threads: int | None, tasks: int, need: float
) -> Iterator[ClusterRunner]:
    """``local`` starts no more workers than there are ``tasks``, or room for what they ``need``."""
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise TracefillError("scheduler= needs Dask; pip install 'dask[distributed]'") from None
    if not address.strip():
        raise TracefillError(
            "scheduler= is empty; give local, or an address such as tcp://host:8786"
        )
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        # Also how long a lost scheduler is waited for.
        stack.enter_context(dask.config.set({"distributed.comm.timeouts.connect": "10s"}))
        target: Any = address
        if address == "local":
            room = int(0.8 * machine_memory() / need)
            cluster = LocalCluster(
                n_workers=max(1, min(threads or thread_count(), tasks, room)),
                threads_per_worker=1,
                memory_limit=0,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
            )
            target = stack.enter_context(cluster)
        try:
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise TracefillError(
                f"no Dask scheduler answers at {address}; start one with dask scheduler and give "
                "its address, such as tcp://host:8786, or give scheduler=local"
            ) from None
        stack.callback(client.close)
        yield ClusterRunner(client, address, threads)
