"""Writing RSF, with the samples where Madagascar would put them."""

import os
import re
import stat
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from tracefill.axes import Array, Axes, describe, shape_of
from tracefill.formats.files import is_among, replacing, write_all
from tracefill.formats.rsf.header import END_OF_HEADER, Header, compose, decode
from tracefill.messages import TracefillError

_STORED = {"float": np.float32, "int": np.int32, "complex": np.complex64}


@dataclass(frozen=True)
class Dataset:
    """Samples to write, as consecutive pieces of any shape, and further header keys."""

    pieces: Iterable[Array]
    axes: Axes
    dtype: DTypeLike = np.float32
    keys: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of(cls, array: Array, axes: Axes, **keys: object) -> "Dataset":
        return cls([array], axes, array.dtype, keys)

    @property
    def kind(self) -> str:
        return {"f": "float", "c": "complex"}.get(np.dtype(self.dtype).kind, "int")


@dataclass(frozen=True)
class Writer:
    """Writes the outputs of one command."""

    program: str
    parent: Header = field(default_factory=Header)
    datapath: str | None = None
    inputs: Sequence[os.stat_result] = ()

    def header(self, dataset: Dataset, location: str) -> bytes:
        return compose(
            self.parent, self.program, dataset.axes, dataset.keys, dataset.kind, location
        )

    def to_file(self, path: Path, dataset: Dataset, packed: bool = False) -> None:
        with replacing(path, self.inputs) as stream:
            if packed or (path.exists() and not path.is_file()):
                self._pack(stream, dataset)
                return
            prefix = self._prefix()
            if prefix is None:
                binary = self._spare_inputs(Path(f"{path}@"))
            else:
                binary = self._binary(prefix, path.name if path.parent.samefile(".") else None)
            self._split(stream, binary, dataset)

    def to_stream(self, stream: BinaryIO, dataset: Dataset, out: str | None = None) -> None:
        """Write to stdout, which may be a pipe or a file."""
        status = os.fstat(stream.fileno())
        if not stream.seekable() or out == "stdout" or not (out or stat.S_ISREG(status.st_mode)):
            self._pack(stream, dataset)
        elif out:
            self._split(stream, Path(out), dataset)
        else:
            self._split(stream, self._binary(self._prefix() or "./", _name_here(status)), dataset)

    def _pack(self, stream: BinaryIO, dataset: Dataset) -> None:
        _write_samples(stream, dataset, self.header(dataset, "stdin") + END_OF_HEADER)

    def _split(self, stream: BinaryIO, binary: Path, dataset: Dataset) -> None:
        """The header is written last, so that it never names an unfinished binary."""
        if is_among(binary, [os.fstat(stream.fileno())]):
            raise TracefillError(f"out={binary} is the header itself; use out=stdout to pack them")
        header = self.header(dataset, os.path.abspath(binary))
        with replacing(binary, self.inputs) as samples:
            _write_samples(samples, dataset)
            samples.flush()
            write_all(stream, header)
            stream.flush()

    def _binary(self, prefix: str, name: str | None) -> Path:
        if not Path(prefix + "x").parent.is_dir():
            raise TracefillError(f"the data path {prefix} is not a folder; create it or change it")
        name = f"{name}@" if name else self.program + os.urandom(3).hex()
        return self._spare_inputs(Path(prefix + name))

    def _spare_inputs(self, binary: Path) -> Path:
        """After ``mv b.rsf a.rsf``, the usual binary of a new b.rsf belongs to a.rsf."""
        taken = is_among(binary, self.inputs)
        return binary.with_name(binary.name + os.urandom(3).hex()) if taken else binary

    def _prefix(self) -> str | None:
        return (
            self.datapath
            or _saved_prefix(".datapath")
            or os.environ.get("DATAPATH")
            or _saved_prefix(os.path.expanduser("~/.datapath"))
        )


def _saved_prefix(path: str) -> str | None:
    """The prefix in a ``.datapath`` file, where a line may be meant for one host."""
    if not os.path.isfile(path):
        return None
    import platform

    prefix = None
    for line in decode(Path(path).read_bytes()).split("\n"):
        found = re.fullmatch(r"(?:(\S+)\s+)?datapath=(.+)", line.strip())
        if found and found[1] in (None, platform.node()):
            prefix = found[2].strip('"')
    return prefix


def _name_here(status: os.stat_result) -> str | None:
    """The name in the working directory of an open file."""
    with os.scandir() as entries:
        for entry in entries:
            if os.path.samestat(entry.stat(follow_symlinks=False), status):
                return entry.name
    return None


def _write_samples(stream: BinaryIO, dataset: Dataset, header: bytes = b"") -> None:
    """The header waits for the first piece, so that a failure to make it writes nothing."""
    count = 0
    for piece in dataset.pieces:
        stored: Array = np.ascontiguousarray(piece, _STORED[dataset.kind])
        if dataset.kind == "int" and piece.dtype != np.int32 and (stored != piece).any():
            raise TracefillError("RSF integers have 32 bits, too few for these; convert to float")
        write_all(stream, header)
        write_all(stream, stored.reshape(-1).view(np.uint8).data)
        header, count = b"", count + stored.size
    if count != prod(shape_of(dataset.axes)):
        raise TracefillError(f"{count} samples do not fill {describe(shape_of(dataset.axes))}")
