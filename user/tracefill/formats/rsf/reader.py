"""Reading RSF samples from a pipe or a file, a piece at a time."""

import io
import os
import stat
from collections.abc import Iterator, Sequence
from itertools import islice
from math import prod
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from tracefill.axes import Array, describe, shape_of
from tracefill.formats.files import path_of
from tracefill.formats.rsf.header import axes_of, read_header
from tracefill.formats.rsf.location import places
from tracefill.messages import TracefillError

_TYPES = {
    "float": "f4",
    "int": "i4",
    "complex": "c8",
    "short": "i2",
    "uchar": "u1",
    "byte": "u1",
    "char": "i1",
    "double": "f8",
    "long": "i8",
}
_FORMS = ("native", "xdr", "ascii")
_CHUNK_BYTES = 1 << 24


class Reader:
    """An open RSF dataset. ``axes`` and ``shape`` drop outer axes of length one."""

    def __init__(self, stream: BinaryIO, name: str, path: Path | None = None) -> None:
        self.name = name
        if not isinstance(stream, io.BufferedReader):
            stream = io.BufferedReader(stream)  # type: ignore[type-var]
        self._streams = [stream]
        try:
            self.header, packed = read_header(stream, name)
            self.all_axes = self.axes = axes_of(self.header, name)
            while len(self.axes) > 1 and self.axes[0].n == 1:
                self.axes = self.axes[1:]
            self.shape = shape_of(self.axes)
            self._form, self.dtype = self._format()
            self._samples = self._find_samples(packed, path)
            self._done = 0
            self._words = (w for line in self._samples for w in line.split())
            self._start = self._check_size()
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        return cls(open(path, "rb"), os.fspath(path), Path(path).resolve())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        for stream in self._streams:
            stream.close()

    def files(self) -> list[os.stat_result]:
        """The identity of the header and the binary, so that writers can spare them."""
        return [status for status in map(_file_status, self._streams) if status]

    def read(self, shape: Sequence[int] | None = None) -> Array:
        """The next samples, in native byte order. By default, all of them."""
        shape = self.shape if shape is None else shape
        if self._form == "ascii":
            return self._read_text(prod(shape)).reshape(shape)
        try:
            array = np.empty(shape, self.dtype)
        except (MemoryError, ValueError):
            self._refuse_if_short(prod(shape))
            raise MemoryError(f"{self.name} has {describe(self.shape)}") from None
        count = self._samples.readinto(array.reshape(-1).view(np.uint8).data)  # type: ignore[attr-defined]
        self._done += count // self.dtype.itemsize
        if count < array.nbytes:
            raise self._short(self._done)
        if self._form == "xdr" and np.little_endian:
            array.byteswap(inplace=True)
        return array

    def traces(self) -> Iterator[Array]:
        """All the samples, as (traces, n1) pieces of bounded size."""
        length, count = self.shape[-1], prod(self.shape[:-1])
        step = max(1, _CHUNK_BYTES // (length * self.dtype.itemsize))
        for start in range(0, count, step):
            yield self.read((min(step, count - start), length))

    @property
    def seekable(self) -> bool:
        return self._start is not None

    def seek(self, sample: int) -> None:
        """Make the next read start at this sample of a `seekable` dataset."""
        assert self._start is not None
        self._samples.seek(self._start + sample * self.dtype.itemsize)
        self._done = sample

    def _format(self) -> tuple[str, np.dtype[np.generic]]:
        values = self.header.values
        # SEPlib leaves out data_format for its big-endian floats, and marks complex by esize.
        implied = {"0": "ascii_float", "4": "xdr_float", "8": "xdr_float"}
        name = values.get("data_format") or implied.get(values.get("esize", ""))
        if not name:
            raise TracefillError(f'{self.name} has no data_format=; add "native_float" or the like')
        form, _, kind = name.rpartition("_")
        if form not in (*_FORMS, "") or kind not in _TYPES:
            raise TracefillError(
                f"{self.name} has an unknown data_format={name}; use one of "
                f"{'/'.join(_FORMS)}, an underscore, and one of {'/'.join(_TYPES)}"
            )
        if name == "xdr_float" and values.get("esize") == "8":
            kind = "complex"
        return form or "native", np.dtype(_TYPES[kind])

    def _find_samples(self, packed: bool, path: Path | None) -> BinaryIO:
        location = self.header.values.get("in")
        if not location:
            raise TracefillError(f"{self.name} has no in= to say where its samples are")
        if location in ("stdin", "stdout"):
            if not packed:
                raise TracefillError(
                    f"{self.name} promises samples after its header but has none; "
                    "the command that wrote it probably failed"
                )
            return self._streams[0]
        if path is None and _file_status(self._streams[0]):
            path = path_of(self._streams[0].fileno())
        tried = places(self.header, path)
        for place in tried:
            if place.exists():
                self._streams.append(place.open("rb"))
                return self._streams[-1]
        listed = " or ".join(dict.fromkeys(str(place.absolute()) for place in tried[:3]))
        raise TracefillError(f"the samples of {self.name} are not at {listed}; correct its in=")

    def _check_size(self) -> int | None:
        """Refuse a short file before anything is allocated. Returns where its samples start."""
        status = _file_status(self._samples)
        if status is None or self._form == "ascii":
            return None
        start = self._samples.tell()
        found = (status.st_size - start) // self.dtype.itemsize
        if found < prod(self.shape):
            raise self._short(found)
        return start

    def _refuse_if_short(self, count: int) -> None:
        if not self.seekable:
            found = sum(map(len, iter(lambda: self._samples.read(_CHUNK_BYTES), b"")))
            if found < count * self.dtype.itemsize:
                raise self._short(self._done + found // self.dtype.itemsize)

    def _short(self, found: int) -> TracefillError:
        return TracefillError(
            f"{self.name} holds {found} samples but {describe(self.shape)} needs "
            f"{prod(self.shape)}; correct the sizes, or check the command that wrote it"
        )

    def _read_text(self, count: int) -> Array:
        parts = 2 if self.dtype.kind == "c" else 1
        numbers = []
        for word in islice(self._words, min(count * parts, 1 << 62)):
            try:
                numbers.append(float(word.removesuffix(b"i") if parts == 2 else word))
                if self.dtype.kind in "iu" and not numbers[-1].is_integer():
                    numbers.pop()
                    raise ValueError
            except ValueError:
                raise TracefillError(
                    f"sample {self._done + len(numbers) // parts + 1} of {self.name} is "
                    f"{word.decode('latin-1')[:20]!r}, not a number of its format; correct it"
                ) from None
        self._done += len(numbers) // parts
        if len(numbers) < count * parts:
            raise self._short(self._done)
        return np.array(numbers).view(complex if parts == 2 else float).astype(self.dtype)


def _file_status(stream: BinaryIO) -> os.stat_result | None:
    try:
        status = os.fstat(stream.fileno())
    except io.UnsupportedOperation:
        return None
    return status if stat.S_ISREG(status.st_mode) else None
