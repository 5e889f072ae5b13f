"""Signal-to-noise ratio."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array, describe
from tracefill.formats.rsf import as_array
from tracefill.messages import TracefillError


def energy(array: Array) -> float:
    flat = (np.abs(array) if array.dtype.kind == "c" else array).reshape(-1)
    return float(np.einsum("i,i", flat, flat, dtype=np.float64))


def decibels(signal: float, noise: float) -> float:
    """The ratio of two energies in dB, infinite when either is zero."""
    if not noise or not signal:
        return -math.inf if noise else math.inf
    return 10 * (math.log10(signal) - math.log10(noise))


def require_same_shape(reference: tuple[int, ...], other: tuple[int, ...]) -> None:
    if [n for n in reference if n > 1] != [n for n in other if n > 1]:
        raise TracefillError(
            f"the data have {describe(other)} but the reference has {describe(reference)}; "
            "window one to match the other"
        )


def snr(reference: ArrayLike, estimate: ArrayLike, mask: ArrayLike | None = None) -> float:
    """The SNR of an estimate in dB: 10 log10(|reference|² / |reference - estimate|²).

    Parameters
    ----------
    reference
        the true data
    estimate
        the data to score, of the same shape
    mask
        nonzero where data were live, per trace or per sample; then only the rest counts

    Returns
    -------
    The SNR in dB, which is infinite if there is no error.

    Examples
    --------
    >>> import tracefill
    >>> round(tracefill.snr([[1.0, 2.0]], [[0.9, 1.8]]))
    20
    """
    truth, guess = as_array(reference)[0], as_array(estimate)[0]
    require_same_shape(truth.shape, guess.shape)
    error = np.subtract(truth, guess.reshape(truth.shape), dtype=np.result_type(truth, guess, "f4"))
    if mask is not None:
        missing = as_array(mask)[0] == 0
        shape = truth.shape if missing.size == truth.size else truth.shape[:-1]
        if missing.squeeze().shape not in (tuple(n for n in shape if n > 1), (math.prod(shape),)):
            raise TracefillError(
                f"the mask has {describe(missing.shape)}; it needs {describe(truth.shape[:-1])}"
            )
        truth, error = truth[missing.reshape(shape)], error[missing.reshape(shape)]
    if not math.isfinite(noise := energy(error)):
        raise TracefillError("the data or the reference hold NaN or infinity; fill them first")
    return decibels(energy(truth), noise)
