"""The f-x-y filter beside sffxyspfint3, or beside plain NumPy without Madagascar.

Madagascar takes about a minute at the field size.
"""

import time
from collections.abc import Iterator
from functools import partial
from math import prod
from typing import Any

import numpy as np

import tracefill
from benchmarks.harness import HAS_MADAGASCAR, Entry, Row, contest, process, race, warm, write_case
from benchmarks.harness.peak import share_of_peak
from tracefill.axes import Array
from tracefill.compiled.threads import thread_count
from tracefill.methods.streaming.spfxy_kernel import stencil_of


def _numpy_sweep(data: Array, live: Array, a: tuple[int, int], lambdax: float) -> Array:
    """The baseline: equation 16 with λf = 0, so that NumPy can take all frequencies at once."""
    half, squares = a[0] // 2, (lambdax**2, (0.8 * lambdax) ** 2)
    grid = np.pad(np.fft.rfft(data), [(a[1], 0), (half, half), (0, 0)], "reflect")
    filters = np.zeros((live.shape[1], *a[::-1], grid.shape[-1]), grid.dtype)
    last = filters[0]
    for y, x in np.ndindex(live.shape):
        x = live.shape[1] - 1 - x if y % 2 else x
        g = grid[y : y + a[1], x : x + a[0]]
        last = (squares[0] * last + squares[1] * filters[x]) / sum(squares)
        predicted = (g * last).sum(axis=(0, 1))
        if live[y, x]:
            error = grid[y + a[1], x + half] - predicted
            last += error / (sum(squares) + (abs(g) ** 2).sum(axis=(0, 1))) * g.conj()
        else:
            grid[y + a[1], x + half] = predicted
        filters[x] = last
    return np.fft.irfft(grid[a[1] :, half:-half], data.shape[-1])


def _contest(
    what: str, case: tuple[Array, Array, Array], na: tuple[int, int], lambdas: dict[str, Any]
) -> Iterator[Row]:
    """One published sweep on gaps.rsf. Madagascar's na1= is a half-width."""
    (truth, gaps, mask), a = case, (2 * na[0] + 1, na[1])
    flags = "< gaps.rsf mask=mask.rsf " + " ".join(f"{k}={v}" for k, v in lambdas.items())
    call = partial(tracefill.spfxy, gaps, mask, a=a, paper=True, **lambdas)
    command = f"sfspfxy paper=y a={a[0]},{a[1]} {flags}"
    ours = Entry("sfspfxy", command, {"coefficients": stencil_of(a, True).used.size}, call)
    peer = f"sffxyspfint3 na1={na[0]} na2={na[1]} {flags}"
    theirs = Entry("sffxyspfint3", peer, {"coefficients": (2 * na[0] + 1) * na[1]})
    yield from contest(what, truth, ours, theirs if HAS_MADAGASCAR else None)
    yield Row(f"{what}, peak memory", f"{process(f'{command} > o.rsf').megabytes:.0f} MB")
    # Ten multiply-adds per coefficient blend and predict, and six more update at a live trace.
    count = gaps.size / 2 * prod(a) * (10 + 6 * mask.mean())
    yield share_of_peak(f"{what}, FFTs timed too", count, warm(call)[1], thread_count())


def _field_size() -> tuple[Array, Array, Array]:
    y, x, t = np.ogrid[:16, :400, :1000]
    arrivals = (100 + 70 * k + (k % 3 - 1) * (0.3 * y + x**2 / 2000) for k in range(12))
    truth = np.zeros((16, 400, 1000), np.float32)
    for arrival in arrivals:
        truth += 10 * np.exp(-(((t - arrival) / 4) ** 2)) * np.cos(0.6 * (t - arrival))
    gaps, mask = tracefill.decimate(truth, missing=0.75)
    tracefill.write("gaps.rsf", gaps)
    tracefill.write("mask.rsf", mask)
    return truth, gaps, mask


def run() -> Iterator[Row]:
    lambdas: dict[str, Any] = {"lambdax": 60, "lambday": 15, "lambdaf": 6}
    yield from _contest("1000x400x16, 101x5", _field_size(), (50, 5), lambdas)
    truth, gaps, mask = dome = write_case("qdome-r70")
    lambdas = {"lambdax": 0.001, "lambday": 0.0008, "lambdaf": 0.0005}
    yield from _contest("qdome-r70, 11x6", dome, (5, 6), lambdas)
    if not HAS_MADAGASCAR:
        lambdas["lambdaf"] = 0
        filled, seconds = warm(
            partial(tracefill.spfxy, gaps, mask, a=(11, 6), paper=True, **lambdas)
        )
        start = time.perf_counter()
        plain = _numpy_sweep(gaps, mask, (11, 6), lambdas["lambdax"])
        theirs = time.perf_counter() - start, tracefill.snr(truth, plain)
        ours = seconds, tracefill.snr(truth, filled)
        yield race("the same with lambdaf=0, both as warm calls", ours, "NumPy", theirs)
