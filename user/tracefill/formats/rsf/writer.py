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
from tracefill.formats.files import is_among, path_of, replacing, write_all
from tracefill.formats.rsf.header import END_OF_HEADER, Header, compose, decode
from tracefill.formats.rsf.location import spelled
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
            elif self._prefix() is None:
                self._split(stream, spelled(self._spare_inputs(f"{path}@"), path), dataset)
            else:
                self._split(stream, self._binary(path), dataset)

    def to_stream(self, stream: BinaryIO, dataset: Dataset, out: str | None = None) -> None:
        """Write to stdout, which may be a pipe or a file."""
        location = self._location(stream, out)
        if location == "stdin":
            self._pack(stream, dataset)
        else:
            self._split(stream, location, dataset)

    def dry_run(self, stream: BinaryIO, dataset: Dataset, out: str | None = None) -> None:
        """Write only the header. sfomp fills the empty binary that this leaves beside it."""
        location = self._location(stream, out)
        if location == "stdin":
            write_all(stream, self.header(dataset, "stdout"))
        else:
            self._split(stream, location, dataset, dry=True)

    def _location(self, stream: BinaryIO, out: str | None) -> str:
        is_file = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        if not stream.seekable() or out == "stdout" or not (out or is_file):
            return "stdin"
        return out or self._binary(path_of(stream.fileno()))

    def _pack(self, stream: BinaryIO, dataset: Dataset) -> None:
        _write_samples(stream, dataset, self.header(dataset, "stdin") + END_OF_HEADER)

    def _split(self, stream: BinaryIO, binary: str, dataset: Dataset, dry: bool = False) -> None:
        """The header is written last, so that it never names an unfinished binary."""
        if is_among(Path(binary), [os.fstat(stream.fileno())]):
            raise TracefillError(f"out={binary} is the header itself; use out=stdout to pack them")
        header = self.header(dataset, binary)
        with replacing(Path(binary), self.inputs) as samples:
            if not dry:
                _write_samples(samples, dataset)
            samples.flush()
            write_all(stream, header)
            stream.flush()

    def _binary(self, header: Path | None) -> str:
        """Under the prefix, and named after the header if that is in the working directory."""
        prefix = self._prefix() or "./"
        if not Path(prefix + "x").parent.is_dir():
            raise TracefillError(f"the data path {prefix} is not a folder; create it or change it")
        is_here = header and header.parent.samefile(".")
        name = f"{header.name}@" if header and is_here else self.program + os.urandom(3).hex()
        binary = self._spare_inputs(prefix + name)
        return binary if is_here or os.path.isabs(prefix) else spelled(binary, header)

    def _spare_inputs(self, binary: str) -> str:
        """After ``mv b.rsf a.rsf``, the usual binary of a new b.rsf belongs to a.rsf."""
        return binary + os.urandom(3).hex() if is_among(Path(binary), self.inputs) else binary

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
