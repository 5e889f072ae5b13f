"""Where samples come from: an RSF stream or an array, read the same way."""

from collections.abc import Sequence
from math import prod
from typing import Any, Protocol

import numpy as np

from tracefill.axes import Array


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
