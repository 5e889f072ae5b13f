"""The one table of header fields, under the names that Seismic Unix and Madagascar use."""

from typing import Literal, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy import samples
from tracefill.messages import TracefillError

HEADER_BYTES = 240
COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")

# A role says what a new trace gets.
Role = Literal[
    "position",  # Its place on the grid.
    "elevation",  # Interpolated, like the next three.
    "static",
    "mute",
    "clock",
    "numbering",  # The trend, or else its neighbour's number.
    "sequence",  # A number that no other trace has.
    "timing",  # Those of its samples.
    "count",
    "identity",  # Its neighbour's, like the scalars.
    "scalar",
    "opaque",  # An exact trend, or else its neighbour's bytes.
]


class Field(NamedTuple):
    """A number in a header. ``byte`` counts from 1, as the standard does."""

    byte: int
    # A NumPy type, or "b4" for an IBM float.
    kind: str
    role: Role = "opaque"
    # The field that scales it.
    scalar: str = ""
    # "map" is as counit says, and "length" is the binary header's metres or feet.
    unit: str = ""
    # "s" or "g", if it belongs to the source or to the receiver.
    side: str = ""

    @property
    def where(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + int(self.kind[1]))

    @property
    def is_whole(self) -> bool:
        return self.kind[0] in "iu"

    @property
    def dtype(self) -> str:
        return "f4" if self.kind == "b4" else self.kind

    @property
    def limits(self) -> tuple[float, float]:
        if not self.is_whole:
            return -np.inf, np.inf
        whole = np.iinfo(self.kind)
        return max(whole.min, -(2**62)), min(whole.max, 2**62)

    def get(self, headers: Array, order: str) -> Array:
        """The stored number in each row of bytes."""
        if self.kind == "b4":
            return samples.decode(headers[:, self.where], "ibm", order)[:, 0]
        return headers[:, self.where].view(order + self.kind)[:, 0].astype(self.kind)

    def put(self, headers: Array, order: str, values: Array | float) -> None:
        if self.kind == "b4":
            column = np.broadcast_to(values, len(headers)).astype(np.float32)[:, None]
            samples.encode(column, "ibm", order, headers[:, self.where])
            return
        stored, (low, high) = np.rint(values) if self.is_whole else np.asarray(values), self.limits
        if self.is_whole and stored.size and not low <= stored.min() <= stored.max() <= high:
            raise TracefillError(
                f"values from {stored.min():g} to {stored.max():g} do not fit the header "
                f"field at byte {self.byte}; check the axes"
            )
        headers[:, self.where].view(order + self.kind)[:, 0] = stored


Table = dict[str, Field]


def _table(byte: int, runs: str) -> Table:
    """Fields that follow one another from ``byte``. After a colon comes a field's side."""
    table = {}
    for run in runs.strip().splitlines():
        kind, role, scalar, unit, *names = (word.strip("-") for word in run.split())
        for name, _, side in (word.partition(":") for word in names):
            table[name] = Field(byte, kind, role, scalar, unit, side)  # type: ignore[arg-type]
            byte += int(kind[1])
    return table


# The columns are type, role, scalar, unit and names. Every dialect has bytes 1 to 180.
COMMON = _table(
    1,
    """
    i4 sequence  -       -      tracl tracr
    i4 numbering -       -      fldr:s tracf:g ep:s cdp cdpt
    i2 identity  -       -      trid
    i2 count     -       -      nvs nhs
    i2 identity  -       -      duse
    i4 position  -       length offset
    i4 elevation scalel  length gelev:g selev:s sdepth:s gdel:g sdel:s swdep:s gwdep:g
    i2 scalar    -       -      scalel scalco
    i4 position  scalco  map    sx:s sy:s gx:g gy:g
    i2 identity  -       -      counit
    i2 opaque    -       -      wevel swevel
    i2 static    tscalar ms     sut:s gut:g sstat:s gstat:g tstat
    i2 timing    tscalar ms     laga lagb delrt
    i2 mute      tscalar ms     muts mute
    u2 count     -       -      ns
    u2 timing    -       us     dt
    i2 opaque    -       -      gain igc igi corr sfs sfe slen styp stas stae tatyp
    i2 opaque    -       -      afilf afils nofilf nofils lcf hcf lcs hcs
    i2 clock     -       -      year:s day:s hour:s minute:s sec:s
    i2 identity  -       -      timbas
    i2 scalar    -       -      trwf
    i2 opaque    -       -      grnors:s grnofr:s grnlof:s gaps:s otrav
    """,
)
# Revisions 1 and 2. Revision 0 leaves these bytes free, but its writers mostly use them alike.
SEGY_WORDS = _table(
    181,
    """
    i4 position  scalco map cdpx cdpy
    i4 numbering -      -   iline xline shnum
    i2 scalar    -      -   shsca
    i2 identity  -      -   tval
    i4 opaque    -      -   tconst4
    i2 opaque    -      -   tconst2 tunits device:g
    i2 scalar    -      -   tscalar
    i2 opaque    -      -   stype:s sendir:s sendirx:s sendiri:s
    i4 opaque    -      -   smeas4:s
    i2 opaque    -      -   smeas2:s smeasu:s
    i4 opaque    -      -   unass1 unass2
    """,
)
SU_WORDS = _table(
    181,
    """
    f4 timing   - - d1 f1
    f4 identity - - d2 f2 ungpow unscale
    i4 count    - - ntr
    i2 identity - - mark shortpad
    i2 opaque   - - su213 su215 su217 su219 su221 su223 su225 su227 su229 su231 su233 su235
    i2 opaque   - - su237 su239
    """,
)
# Where our SU files keep what SU has no word for: in bytes that it leaves free, under a tag.
PARKED = _table(
    213,
    """
    i4 position  scalco map cdpx cdpy
    i4 numbering -      -   iline xline shnum
    i2 scalar    -      -   shsca
    i2 identity  -      -   lengths
    i4 identity  -      -   tag
    """,
)
PARKED_TAG = int.from_bytes(b"TFL1")
# Extension 1 of revision 2. Where it is not zero, ext_sx takes the place of sx, and so on.
EXTENSION = _table(
    241,
    """
    u8 sequence  - -      ext_tracl ext_tracr
    i8 numbering - -      ext_fldr ext_cdp
    f8 elevation - length ext_gelev gdepth:g ext_selev ext_sdepth ext_gdel ext_sdel
    f8 elevation - length ext_swdep ext_gwdep
    f8 position  - map    ext_sx ext_sy ext_gx ext_gy
    f8 position  - length ext_offset
    u4 count     - -      ext_ns
    i4 opaque    - -      nanosec:s
    f8 timing    - us     ext_dt
    i4 numbering - -      cable:g
    u2 count     - -      blocks
    i2 identity  - -      last
    f8 position  - map    ext_cdpx ext_cdpy
    """,
)
FIELDS = COMMON | SEGY_WORDS

# The binary header of revisions 0 and 1, and what revision 2 adds. A long_ field that is not
# zero takes the place of the short one.
BINARY_1 = _table(
    3201,
    """
    i4 identity - -  job line reel
    u2 count    - -  ensemble auxiliary
    u2 timing   - us interval field_interval
    u2 count    - -  samples field_samples
    u2 identity - -  format
    u2 count    - -  fold
    i2 identity - -  sorting
    i2 opaque   - -  summed sweep_start sweep_end sweep_length sweep_type sweep_channel
    i2 opaque   - -  taper_start taper_end taper_type correlated gain_recovered recovery
    u2 identity - -  units
    i2 identity - -  polarity vibrator_polarity
    """,
) | _table(
    3501,
    """
    u1 identity - - major minor
    u2 identity - - fixed
    i2 count    - - extended
    """,
)
BINARY_2 = _table(
    3261,
    """
    u4 count    - -  long_ensemble long_auxiliary long_samples
    f8 timing   - us long_interval long_field_interval
    u4 count    - -  long_field_samples long_fold
    u4 identity - -  byte_order
    """,
) | _table(
    3507,
    """
    u4 count    - - more_headers
    i2 identity - - time_basis
    u8 count    - - traces start
    i4 count    - - trailers
    """,
)
# Revision 2.1 halves more_headers.
BINARY_2_1 = _table(3507, "u2 count - - short_more_headers \n u2 identity - - survey_type")
BINARY = BINARY_1 | BINARY_2 | BINARY_2_1
BYTE_ORDER_MARK = 0x01020304


def scale_of(scalars: Array) -> Array:
    """The factors that header scalars stand for: positive ones multiply, negative ones divide."""
    size = np.maximum(np.abs(scalars.astype(float)), 1)
    return np.where(scalars < 0, 1 / size, size)


def scalar_for(values: Array, limit: float) -> int:
    """The scalar with the fewest decimals that holds these values, or the most that fit."""
    largest = np.abs(values).max()
    fitting = [n for n in range(-4, 5) if largest * 10.0**n < limit - 1] or [-4]
    exact = (
        n
        for n in fitting
        if n >= 0 and np.abs(values * 10**n - np.rint(values * 10**n)).max() < 1e-3
    )
    digits = next(exact, fitting[-1])
    return -(10**digits) if digits > 0 else 10**-digits


def swapped(rows: Array, table: Table) -> Array:
    """Rows of bytes with these fields in the other byte order."""
    index = np.arange(rows.shape[1])
    for field in table.values():
        index[field.where] = index[field.where][::-1]
    return np.take(rows, index, axis=1)
