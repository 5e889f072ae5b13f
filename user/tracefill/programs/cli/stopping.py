"""Stopping promptly on Ctrl-C, SIGTERM or a hang-up, whatever the program is doing.

Python raises KeyboardInterrupt only between bytecodes, so not inside a compiled kernel, and it then
waits for other threads. A watcher gives that orderly way a moment, and then ends the process.
"""

import os
import signal
import threading
import time
from contextlib import suppress

from tracefill.formats.files import undo_unfinished
from tracefill.messages import logger

STATUS = 130
_GRACE_SECONDS = 0.5

requested = threading.Event()
_said = threading.Lock()


def watch() -> None:
    signal.signal(signal.SIGTERM, _interrupt)
    for number in signal.SIGINT, signal.SIGHUP:
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup, or in the background.
            signal.signal(number, _interrupt)
    readable, writable = os.pipe()
    os.set_blocking(writable, False)
    signal.set_wakeup_fd(writable, warn_on_full_buffer=False)
    threading.Thread(target=_end_after_signal, args=(readable,), daemon=True).start()


def say_interrupted() -> None:
    if _said.acquire(blocking=False):
        logger.error("interrupted; the output is incomplete")


def _interrupt(*_: object) -> None:
    """Only the first signal interrupts, so that a second cannot break off the cleaning up."""
    if not requested.is_set():
        requested.set()
        raise KeyboardInterrupt


def _end_after_signal(readable: int) -> None:
    while os.read(readable, 1)[0] not in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        pass
    time.sleep(_GRACE_SECONDS)
    with suppress(Exception):
        undo_unfinished()
        say_interrupted()
    os._exit(STATUS)
