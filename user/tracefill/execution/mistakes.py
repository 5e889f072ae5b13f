"""Recognising input that would be filled without complaint, but not as its owner meant."""

import numpy as np

from tracefill.axes import Array

REVERSED = (
    "the mask calls the empty traces live and those with data missing; it must be nonzero "
    "where data are live, so give its opposite (~mask, or 1 - mask)"
)
TRANSPOSED = "time must be the last axis, so if it is the first give np.moveaxis(data, 0, -1)"

# Rows that are looked at first, which spares ordinary data a whole pass.
_PROBED = 16
# An empty stretch is a hole if the samples beside it reach this share of the peak. Where a
# wavelet has merely died away, they are far smaller.
_ABRUPT = 0.02


def _present(data: Array) -> Array:
    return (data != 0) & (data == data)


def is_reversed(data: Array, known: Array) -> bool:
    """Whether all that is called live is empty, while every trace called missing has data."""
    rows = known.reshape(-1, known.shape[-1]).any(axis=-1)
    if not rows.any() or known.all():
        return False
    first = np.unravel_index(rows.argmax(), data.shape[:-1])
    if (_present(data[first]) & known[first]).any():
        return False
    present = _present(data)
    return (
        not (present & known).any()
        and bool((present.any(axis=-1) | known.any(axis=-1)).all())
        and bool(present.any())
    )


def is_transposed(data: Array) -> bool:
    """Whether the gaps run along the first axis, as they do when that is time."""
    if data.ndim < 2 or min(data.shape[0], data.shape[-1]) < 3:
        return False
    probe = data[:: -(-len(data) // _PROBED)]
    level = np.nan_to_num(np.fmax.reduce(np.abs(probe), axis=0))
    strong = level > _ABRUPT * level.max()
    empty = level == 0
    # The first empty sample of a hole, with data further on.
    later = np.logical_or.accumulate(strong[..., ::-1], axis=-1)[..., ::-1]
    starts = np.nonzero(strong[..., :-1] & empty[..., 1:] & later[..., 1:])
    holes = np.moveaxis(data, 0, -1)[(*starts[:-1], starts[-1] + 1)]
    return bool((~_present(holes).any(axis=-1)).any())
