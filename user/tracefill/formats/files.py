"""Writing files so that a failure leaves neither half a result nor a damaged input."""

import os
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from tracefill.messages import TracefillError

_unfinished: list[Callable[[], object]] = []


@contextmanager
def undone_if_ended(undo: Callable[[], object]) -> Iterator[None]:
    """Leave ``undo`` to be called if the process has to end before the block does."""
    _unfinished.append(undo)
    try:
        yield
    finally:
        _unfinished.remove(undo)


def undo_unfinished() -> None:
    for undo in _unfinished[::-1]:
        with suppress(OSError):
            undo()


def is_among(path: Path, files: Sequence[os.stat_result]) -> bool:
    return path.exists() and any(os.path.samestat(path.stat(), file) for file in files)


@contextmanager
def replacing(path: Path, inputs: Sequence[os.stat_result] = ()) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of ``path`` only once it is complete."""
    if is_among(path, inputs):
        raise TracefillError(f"{path} is an input of this command; write to another name")
    if path.exists() and not path.is_file():  # A device or a named pipe must stay what it is.
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:200]}.{os.urandom(4).hex()}.part")
    try:
        with undone_if_ended(draft.unlink), draft.open("xb") as stream:
            yield stream
        draft.replace(target)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def emptied_on_failure(stream: BinaryIO) -> Iterator[None]:
    """If the block fails, take back what it wrote to an unbuffered stream on a regular file."""
    empty = partial(os.ftruncate, stream.fileno(), os.fstat(stream.fileno()).st_size)
    try:
        with undone_if_ended(empty):
            yield
    except BaseException:
        with suppress(OSError):  # A pipe or a device cannot be emptied.
            empty()
        raise


def write_all(stream: BinaryIO, content: bytes | memoryview) -> None:
    """An unbuffered stream may take only a part of what it is given."""
    view = memoryview(content)
    while view:
        view = view[stream.write(view) :]


def path_of(descriptor: int) -> Path | None:
    """The path of an open regular file, where the system reveals it or it is in this folder."""
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        return None
    link = Path(f"/dev/fd/{descriptor}")
    with suppress(OSError):
        if link.is_symlink() and is_among(link.resolve(), [status]):
            return link.resolve()
        if sys.platform == "darwin":
            import fcntl

            return Path(
                os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
            )
        return next((path for path in Path.cwd().iterdir() if is_among(path, [status])), None)
    return None
