"""Where samples come from: an RSF stream, a copy of one, or an array, all read the same way."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import prod
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import DTypeLike

from tracefill.axes import Array

_COPIED_SAMPLES = 1 << 18


class Source(Protocol):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def seekable(self) -> bool: ...

    def seek(self, sample: int) -> None: ...

    def read(self, shape: Sequence[int]) -> Array:
        """The next samples, which the caller must not change."""


class ArraySource:
    seekable = True

    def __init__(self, array: Array) -> None:
        self.shape, self.dtype = array.shape, array.dtype
        self._flat, self._done = array.reshape(-1), 0

    def seek(self, sample: int) -> None:
        self._done = sample

    def read(self, shape: Sequence[int]) -> Array:
        start, self._done = self._done, self._done + prod(shape)
        return self._flat[start : self._done].reshape(shape)


class FileSource:
    """Bare samples in a file that is being built. What has not been written reads as zero."""

    seekable = True

    def __init__(self, file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self._file, self.shape, self.dtype = file, shape, dtype

    def seek(self, sample: int) -> None:
        self._file.seek(sample * self.dtype.itemsize)

    def read(self, shape: Sequence[int]) -> Array:
        array = np.empty(shape, self.dtype)
        raw = array.reshape(-1).view(np.uint8)
        raw[self._file.readinto(raw.data) :] = 0  # type: ignore[attr-defined]
        return array

    def write(self, array: Array) -> None:
        self._file.write(np.ascontiguousarray(array, self.dtype).reshape(-1).view(np.uint8).data)


def in_pieces(source: Source, count: int) -> Iterator[Array]:
    """The next ``count`` samples, a bounded number at a time."""
    for done in range(0, count, _COPIED_SAMPLES):
        yield source.read((min(_COPIED_SAMPLES, count - done),))


def gathered(pieces: Iterable[Array], shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Consecutive pieces as one array. A piece that is the whole is not copied."""
    whole, done = np.empty(shape, dtype), 0
    for piece in pieces:
        if piece.size == whole.size:
            whole = piece.reshape(shape).astype(dtype, copy=False)
        else:
            whole.reshape(-1)[done : done + piece.size] = piece.reshape(-1)
        done += piece.size
    return whole


@contextmanager
def scratch(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Iterator[FileSource]:
    """Room for samples in a nameless file under TMPDIR, which no crash leaves behind."""
    with tempfile.TemporaryFile() as file:
        yield FileSource(file, shape, dtype)


@contextmanager
def rewindable(source: Source) -> Iterator[Source]:
    """A source that has not been read from, or a temporary copy of it if it cannot seek."""
    if source.seekable:
        yield source
        return
    with scratch(source.shape, source.dtype) as copy:
        for piece in in_pieces(source, prod(source.shape)):
            copy.write(piece)
        copy.seek(0)
        yield copy
