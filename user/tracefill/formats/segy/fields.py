"""The fields of a trace header, under the names that Seismic Unix and Madagascar use."""

from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.messages import TracefillError

HEADER_BYTES = 240
COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
# Values of trid. The auxiliary ones are time break, uphole, sweep, timing and water break.
DEAD, DUMMY, AUXILIARY = 2, 3, (4, 5, 6, 7, 8)


class Field(NamedTuple):
    """An integer in a header. ``byte`` counts from 1, as the standard does."""

    byte: int
    kind: str

    @property
    def where(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + int(self.kind[1]))

    def get(self, headers: Array, order: str) -> Array:
        """The field of each row of bytes."""
        return headers[:, self.where].view(order + self.kind)[:, 0].astype(self.kind)

    def put(self, headers: Array, order: str, values: Array | float) -> None:
        rounded, limits = np.rint(values), np.iinfo(self.kind)
        if rounded.size and not limits.min <= rounded.min() <= rounded.max() <= limits.max:
            raise TracefillError(
                f"values from {rounded.min():g} to {rounded.max():g} do not fit the trace header "
                f"field at byte {self.byte}; check the axes"
            )
        headers[:, self.where].view(order + self.kind)[:, 0] = rounded


_RUNS = (
    ("i4", "tracl tracr fldr tracf ep cdp cdpt"),
    ("i2", "trid nvs nhs duse"),
    ("i4", "offset gelev selev sdepth gdel sdel swdep gwdep"),
    ("i2", "scalel scalco"),
    ("i4", "sx sy gx gy"),
    ("i2", "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute"),
    ("u2", "ns dt"),
    ("i2", "gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils lcf hcf"),
    ("i2", "lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    ("i4", "cdpx cdpy iline xline shnum"),
    ("i2", "shsca tval"),
    ("i4", "tconst4"),
    ("i2", "tconst2 tunits device tscalar stype sendir sendirx sendiri"),
    ("i4", "smeas4"),
    ("i2", "smeas2 smeasu"),
    ("i4", "unass1 unass2"),
)
_KINDS = {name: kind for kind, names in _RUNS for name in names.split()}
_BYTES = accumulate((int(kind[1]) for kind in _KINDS.values()), initial=1)
FIELDS = {name: Field(byte, _KINDS[name]) for name, byte in zip(_KINDS, _BYTES, strict=False)}


def scale_of(scalars: Array) -> Array:
    """The factors that header scalars stand for: positive ones multiply, negative ones divide."""
    size = np.maximum(np.abs(scalars.astype(float)), 1)
    return np.where(scalars < 0, 1 / size, size)


@cache
def _swap() -> Array:
    index = np.arange(HEADER_BYTES)
    return np.concatenate([index[field.where][::-1] for field in FIELDS.values()])


def swapped(headers: Array) -> Array:
    """Standard trace headers in the other byte order."""
    return np.take(headers, _swap(), axis=1)
