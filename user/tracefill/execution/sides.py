"""Side outputs, gathered over panels and blocks without being held in memory."""

import tempfile
from contextlib import ExitStack
from math import prod

from tracefill.axes import Array, Axes, shape_of
from tracefill.formats.rsf import Dataset
from tracefill.formats.sources import FileSource, in_pieces
from tracefill.messages import TracefillError

_IN_MEMORY = 1 << 24


class SideStore:
    """Its files last as long as ``stack``."""

    def __init__(self, stack: ExitStack, outer: Axes) -> None:
        self._stack, self._outer = stack, outer
        self._files: dict[str, tuple[FileSource, Axes]] = {}

    def put(self, name: str, piece: Array, axes: Axes, start: int) -> None:
        """Samples from ``start`` on, of an output that has ``axes`` in each panel."""
        if name not in self._files:
            file = self._stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
            self._files[name] = FileSource(file, shape_of(axes), piece.dtype), axes
        stored = self._files[name][0]
        if stored.shape != shape_of(axes):
            raise TracefillError(f"{name}= differs in size between panels; fix the sizes")
        stored.seek(start)
        stored.write(piece)

    def datasets(self) -> dict[str, Dataset]:
        found = {}
        for name, (stored, axes) in self._files.items():
            stored.seek(0)
            every = self._outer + axes
            found[name] = Dataset(in_pieces(stored, prod(shape_of(every))), every, stored.dtype)
        return found
