import threading
import time
import warnings

import pytest

from tracefill.compiled.threads import check_stop, limit_threads, parallel_map, workers
from tracefill.messages import about, silenced, warn


def test_workers_speak_as_their_caller_would():
    with warnings.catch_warnings(record=True) as caught, limit_threads(2):
        warnings.simplefilter("always")
        with about("panel 3"):
            parallel_map(warn, "ab")
        with silenced():
            parallel_map(warn, "cd")
        parallel_map(warn, "ef")
    assert sorted(str(w.message) for w in caught) == ["e", "f", "panel 3: a", "panel 3: b"]


def test_nested_work_finishes_and_is_given_up_when_its_caller_fails():
    begun = threading.Event()

    def endless(_):
        while True:
            begun.set()
            check_stop()
            time.sleep(0.01)

    def nested(work):
        with limit_threads(2):
            return parallel_map(work, range(2))

    with limit_threads(2):
        assert parallel_map(nested, [abs, str]) == [[0, 1], ["0", "1"]]
    with pytest.raises(KeyboardInterrupt), workers(2) as submit:
        future = submit(lambda: nested(endless))
        begun.wait(60)
        raise KeyboardInterrupt
    assert future.done() and future.exception()
