"""How tracefill speaks to its user: errors, warnings and notes."""

import logging
import warnings

logger = logging.getLogger("tracefill")

# Between INFO, which needs verb=y, and WARNING, which Python callers see unasked.
REPORT = 25


class TracefillError(ValueError):
    """Bad input, or gaps that a method cannot fill. The message gives cause and remedy."""


class TracefillWarning(UserWarning):
    """A result was produced, but part of it deserves doubt."""


def warn(message: str) -> None:
    warnings.warn(message, TracefillWarning, stacklevel=2)


def report(message: str) -> None:
    """Say something that a program always prints on stderr."""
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
