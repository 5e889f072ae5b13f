"""Removing traces, to test a fill against what was there."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array
from tracefill.declare import Ints, Par, per_axis
from tracefill.formats.arrays import as_array
from tracefill.messages import TracefillError
from tracefill.parameters import check_values, parameters_of


def decimate(
    data: ArrayLike,
    *,
    missing: Annotated[
        float | None,
        Par(
            "fraction of the remaining traces to remove at random; "
            "by default 0.5, or 0 with every= or gaps=",
            min=0,
            max=1,
        ),
    ] = None,
    every: Annotated[
        Ints | None, Par("keep one trace in this many; one factor per space axis", min=1)
    ] = None,
    gaps: Annotated[
        Ints | None, Par("holes along axis 2, as pairs of first trace (from 0) and width", min=0)
    ] = None,
    keep: Annotated[
        Ints | None, Par("runs along axis 2 that stay whole, as pairs like gaps=", min=0)
    ] = None,
    seed: Annotated[int, Par("seed of the random choice", min=0)] = 0,
) -> tuple[Array, Array]:
    """Zero some traces, to test a fill against what was there.

    Parameters
    ----------
    data
        an array with time last

    Returns
    -------
    The data with gaps, and the mask, which is True where a trace is live.

    Examples
    --------
    >>> import numpy as np, tracefill
    >>> gaps, mask = tracefill.decimate(np.ones((8, 100)), every=2, gaps=(4, 2))
    >>> mask.astype(int).tolist()
    [1, 0, 1, 0, 0, 0, 1, 0]
    """
    given = {"missing": missing, "every": every, "gaps": gaps, "keep": keep, "seed": seed}
    array = as_array(data)[0]
    live = gap_pattern(array.shape[:-1], **check_values(parameters_of(decimate), given))
    return np.where(live[..., None], array, 0), live


def gap_pattern(
    shape: tuple[int, ...],
    *,
    missing: float | None,
    every: Ints | None,
    gaps: Ints | None,
    keep: Ints | None,
    seed: int,
) -> Array:
    """The mask that `decimate` applies to a grid of traces."""
    if not shape:
        raise TracefillError("the data are a single trace; there is nothing to remove")
    live = np.zeros(shape, bool)
    factors = per_axis("every", every or (1,), len(shape))[::-1]
    live[tuple(slice(None, None, factor) for factor in factors)] = True
    live[..., _runs("gaps", gaps or (), shape[-1])] = False
    if missing is None:
        missing = 0 if every or gaps else 0.5
    kept = _runs("keep", keep or (), shape[-1])
    candidates = np.flatnonzero(live & ~kept)
    lost = np.random.default_rng(seed).permutation(candidates)[: round(missing * len(candidates))]
    live.flat[lost] = False
    return live | kept


def _runs(name: str, pairs: Ints, length: int) -> Array:
    if len(pairs) % 2:
        raise TracefillError(f"{name}= takes pairs of first trace and width, as in {name}=40,10")
    inside = np.zeros(length, bool)
    for first, width in zip(pairs[::2], pairs[1::2], strict=True):
        if first + width > length:
            raise TracefillError(f"{name}={first},{width} runs past the last of {length} traces")
        inside[first : first + width] = True
    return inside
