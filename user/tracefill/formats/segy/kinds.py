"""Trace identification codes: which traces are data, and of which component."""

import numpy as np

from tracefill.axes import Array

DEAD, DUMMY = 2, 3
# Revision 2 adds this to the code of a trace that was interpolated.
INTERPOLATED = 16384
# Seismic data in depth, in SEG-Y and in Seismic Unix.
DEPTH, SU_DEPTH = 25, 130
# Seismic data; pressure; the components, plain and rotated; depth; rotational sensors.
_SEISMIC = (1, *range(11, 18), DEPTH, 39, 40, 41)


def kinds_of(codes: Array) -> Array:
    """Codes without the mark of interpolation. Most writers of code 0, unknown, mean 1."""
    kinds = np.where(codes >= INTERPOLATED, codes - INTERPOLATED, codes)
    return np.where(kinds == 0, 1, kinds)


def is_dead(codes: Array) -> Array:
    return (codes == DEAD) | (codes == DUMMY)


def data_kinds(codes: Array) -> list[int]:
    """The kinds that are data in a file whose live traces have these codes.

    Some files give all their data a code that the standard reserves for something else.
    """
    recorded = codes[codes < INTERPOLATED]
    kinds, counts = np.unique(kinds_of(recorded if len(recorded) else codes), return_counts=True)
    if np.isin(kinds, _SEISMIC).any():
        usual = counts > 2 / 3 * counts.sum()
    else:
        usual = 2 * counts > counts.max(initial=0)
    return sorted({*_SEISMIC, *kinds[usual].tolist()})


def marked(kinds: Array, mark: int | None, su: bool) -> Array:
    """The codes of interpolated traces. Seismic Unix's programs stop at a marked one."""
    if mark == 1 or (mark is None and su):
        return kinds
    if mark in (None, INTERPOLATED + 1):
        return np.where(kinds > 0, kinds + INTERPOLATED, kinds)
    return np.full(len(kinds), mark)
