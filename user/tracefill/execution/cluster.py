"""Running tasks on a dask.distributed cluster."""

import logging
import multiprocessing
import shutil
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from tracefill import __version__
from tracefill.compiled.threads import thread_count
from tracefill.execution.budget import machine_memory
from tracefill.execution.tasks import Outcome, Work
from tracefill.formats.files import undone_if_ended
from tracefill.messages import TracefillError, TracefillWarning, note, report, warn

_CONNECT_SECONDS = 4
_POLL_SECONDS = 2.0
_LOOPBACK = "127.0.0.1"
# A worker fills one block at a time, on all its threads, so that memory= holds for it.
_ONE_AT_A_TIME = threading.Lock()


def _perform_remotely(task: Work, version: str, threads: int | None) -> tuple[Outcome, list[str]]:
    from distributed import get_worker

    if version != __version__:
        raise TracefillError(f"a worker has tracefill {__version__}; install {version} on all")
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TracefillWarning)
        own = get_worker().state.nthreads
        outcome = task.perform(min(own, threads or own))
    return outcome, [str(w.message) for w in caught if w.category is TracefillWarning]


def _in_background(call: Callable[[], Any]) -> Future[Any]:
    """Dask waits for ever on a frozen scheduler, so its calls get a thread that can be left."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _patience() -> float:
    """The seconds for which a scheduler may be silent: Dask's own limit for a dead connection."""
    from dask import config, utils

    return utils.parse_timedelta(config.get("distributed.comm.timeouts.tcp"))


class ClusterRunner:
    """Each block travels inside its task, so the scheduler can repeat one whose worker dies."""

    def __init__(self, client: Any, address: str, threads: int | None) -> None:
        self._client, self._address, self._threads = client, address, threads
        self._workers, self._counted, self._said_waiting = 0, -_POLL_SECONDS, False
        # Other versions often work, so they are named only once something has failed.
        self._versions = _in_background(client.get_versions)
        wait([self._versions], _POLL_SECONDS)

    def _count_workers(self) -> int:
        """Asked often, since workers from a batch queue come and go."""
        if time.monotonic() - self._counted > _POLL_SECONDS:
            if not wait([answer := _in_background(self._client.nthreads)], _patience()).done:
                raise self._lost(f", which was silent for {_patience():g} s")
            with self._explained():
                self._workers, self._counted = len(answer.result()), time.monotonic()
            if not self._workers and not self._said_waiting:
                report(f"waiting for workers to join {self._address}")
            self._said_waiting = not self._workers
        return self._workers

    def depth(self) -> int:
        return 2 * self._count_workers() + 1

    def submit(self, task: Work) -> Callable[[], Outcome]:
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Inside a partial, the task is opaque to Dask, which would otherwise search it.
            work = partial(_perform_remotely, task, __version__, self._threads)
            future = self._client.submit(work, pure=False, priority=-task.number)
        return partial(self._wait, future, task.place)

    def _wait(self, future: Any, place: str) -> Outcome:
        answer = _in_background(future.result)
        while not wait([answer], _POLL_SECONDS).done:
            self._count_workers()
        with self._explained(place):
            outcome, messages = answer.result()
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
        except (TracefillError, MemoryError):
            raise
        except KilledWorker:
            raise TracefillError(
                f"several workers died on {place or 'the data'}; lower memory= to what one has"
            ) from None
        except Exception as error:
            if other := self._other_versions():
                raise TracefillError(
                    f"the cluster failed, and has {other}; {_same_versions()}"
                ) from error
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise self._lost() from None
            raise _mismatch(error) from error

    def _other_versions(self) -> str:
        if not self._versions.done() or self._versions.exception():
            return ""
        found = self._versions.result()

        def named(part: dict[str, Any]) -> set[str]:
            python = ".".join(part["packages"]["python"].split(".")[:2])
            return {f"Python {python}", f"Dask {part['packages']['distributed']}"}

        theirs = map(named, (found["scheduler"], *found["workers"].values()))
        return " and ".join(sorted(set().union(*theirs) - named(found["client"])))

    def _lost(self, how: str = "") -> TracefillError:
        return TracefillError(
            f"lost the scheduler at {self._address}{how}; start it and run again, "
            "with checkpoint= to keep finished blocks"
        )


def _mismatch(cause: Exception) -> TracefillError:
    return TracefillError(
        f"the cluster failed ({type(cause).__name__}: {str(cause)[:200]}); {_same_versions()}"
    )


def _same_versions() -> str:
    dask, (major, minor) = vars(sys.modules["distributed"])["__version__"], sys.version_info[:2]
    return (
        f"the scheduler and its workers need tracefill {__version__}, Dask {dask} "
        f"and Python {major}.{minor}, as here"
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for failures that are reported here in one line."""
    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        yield


def _start_quiet_tracker() -> None:
    """Python's helper frees the semaphores of a cluster that is ended, and need not warn of it."""
    from multiprocessing import resource_tracker

    sys.warnoptions.append("ignore:resource_tracker")  # The helper starts with our options.
    try:
        resource_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


def _abandon(folder: str) -> None:
    """End a local cluster at once."""
    for worker in multiprocessing.active_children():
        worker.kill()
    shutil.rmtree(folder, ignore_errors=True)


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
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            stack.enter_context(undone_if_ended(partial(_abandon, folder)))
            stack.enter_context(dask.config.set({"temporary-directory": folder}))
            _start_quiet_tracker()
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

        class Connection(Client):
            def __del__(self) -> None:
                """Closing one that failed to start would end in a wait and a traceback."""

        try:
            client = Connection(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise TracefillError(
                f"no Dask scheduler answers at {address}; start one with dask scheduler and give "
                "its address, such as tcp://host:8786, or give scheduler=local"
            ) from None
        except Exception as error:
            raise _mismatch(error) from error
        stack.callback(lambda: wait([_in_background(client.close)], _POLL_SECONDS))
        yield ClusterRunner(client, address, threads)
