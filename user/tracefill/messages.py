"""How tracefill speaks to its user: errors, warnings and notes."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

logger = logging.getLogger("tracefill")

# Between INFO, which needs verb=y, and WARNING, which Python callers see unasked.
REPORT = 25
_INSIDE = ("tracefill.", "contextlib")

_subject = ContextVar("subject", default="")
_silent = ContextVar("silent", default=False)


class TracefillError(ValueError):
    """Bad input, or gaps that a method cannot fill. The message gives cause and remedy."""


class TracefillWarning(UserWarning):
    """A result was produced, but part of it deserves doubt."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start each warning in this block, and in the threads that it uses, with ``subject``."""
    token = _subject.set(subject or _subject.get())
    try:
        yield
    finally:
        _subject.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop the warnings and reports of this block, and of the threads that it uses."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def warn(message: str) -> None:
    """The warning is placed at the user's own line, since Python shows it once for each place."""
    if _silent.get():
        return
    if subject := _subject.get():
        message = f"{subject}: {message}"
    caller, level = sys._getframe(), 1
    while caller.f_back and caller.f_globals.get("__name__", "").startswith(_INSIDE):
        caller, level = caller.f_back, level + 1
    warnings.warn(message, TracefillWarning, stacklevel=level)


def report(message: str) -> None:
    """Say something that a program always prints on stderr."""
    if not _silent.get():
        logger.log(REPORT, message)


def note(message: str) -> None:
    """Say something that is printed only with ``verb=y``."""
    logger.info(message)


def size_text(count: float) -> str:
    """A number of bytes as ``1.5 GB``, in the binary units that ``memory=`` takes."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 1000 or unit == "TB":
            break
        count /= 1024
    return f"{count:.3g} {unit}"
