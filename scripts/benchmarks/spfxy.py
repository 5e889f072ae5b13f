"""The f-x-y filter beside sffxyspfint3, or beside plain NumPy without Madagascar."""

import time
from collections.abc import Iterator

import numpy as np

import tracefill
from benchmarks.harness import HAS_MADAGASCAR, Row, case, process, race, warm
from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, splat, total
from tracefill.compiled.threads import parallel_ranges, thread_count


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


@kernel
def _multiply_add(count: int, x: float) -> float:
    a, b, c, d, e = splat(x), splat(x + 1), splat(x + 2), splat(x + 3), splat(x + 4)
    f, g, h, i, j = splat(x + 5), splat(x + 6), splat(x + 7), splat(x + 8), splat(x + 9)
    for _ in range(count):
        a, b, c, d, e = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x
        f, g, h, i, j = f * x + x, g * x + x, h * x + x, i * x + x, j * x + x
    return total(a + b + c + d + e + f + g + h + i + j)


def _share_of_peak(
    what: str, shape: tuple[int, ...], size: int, live: float, seconds: float
) -> Row:
    """Ten multiply-adds per coefficient blend and predict; six more update at a live trace."""
    loops, threads = 10**7, thread_count()
    _, spent = warm(lambda: parallel_ranges(lambda *_: _multiply_add(loops, 0.5), threads))
    peak = 10 * LANES * loops * threads / spent
    rate = np.prod(shape) / 2 * size * (10 + 6 * live) / seconds
    return Row(what, f"{rate / 1e9:.0f} G/s", f"peak: {peak / 1e9:.0f} G/s", f"{rate / peak:.0%}")


def _dome() -> Iterator[Row]:
    truth, gaps, mask = case("qdome-r70")
    paper = {"lambdax": 0.001, "lambday": 0.0008, "lambdaf": 0.0005}
    filled, seconds = warm(lambda: tracefill.spfxy(gaps, mask, a=(11, 6), sweeps=1, **paper), 9)
    if HAS_MADAGASCAR:
        tracefill.write("gaps.rsf", gaps)
        tracefill.write("mask.rsf", mask)
        flags = " ".join(f"{key}={value}" for key, value in paper.items())
        peer = "sffxyspfint3"
        spent = process(f"{peer} < gaps.rsf mask=mask.rsf na1=11 na2=6 {flags} > o.rsf", 2).seconds
        theirs = tracefill.read("o.rsf")[0]
    else:
        start = time.perf_counter()
        peer, theirs = "NumPy", _numpy_sweep(gaps, mask, (11, 6), paper["lambdax"])
        spent = time.perf_counter() - start
    ours = seconds, tracefill.snr(truth, filled)
    yield race("qdome-r70, 11x6, warm call", ours, peer, (spent, tracefill.snr(truth, theirs)))
    yield _share_of_peak("its multiply-adds, FFTs timed too", truth.shape, 66, 0.3, seconds)


def _field_size() -> Iterator[Row]:
    y, x, t = np.ogrid[:16, :400, :1000]
    arrivals = (100 + 70 * k + (k % 3 - 1) * (0.3 * y + x**2 / 2000) for k in range(12))
    truth = np.zeros((16, 400, 1000))
    for arrival in arrivals:
        truth += 10 * np.exp(-(((t - arrival) / 4) ** 2)) * np.cos(0.6 * (t - arrival))
    gaps, mask = tracefill.decimate(truth.astype(np.float32), missing=0.75)
    tracefill.write("gaps.rsf", gaps)
    tracefill.write("mask.rsf", mask)
    flags = "< gaps.rsf mask=mask.rsf lambdax=60 lambday=15 lambdaf=6 > o.rsf"
    what = "1000x400x16, 101x5"
    usage = process(f"sfspfxy a=101,5 sweeps=1 {flags}", 3)
    ours = usage.seconds, tracefill.snr(truth, tracefill.read("o.rsf")[0])
    if HAS_MADAGASCAR:
        peer = process(f"sffxyspfint3 na1=101 na2=5 {flags}")
        theirs = peer.seconds, tracefill.snr(truth, tracefill.read("o.rsf")[0])
        yield race(f"{what}, whole process", ours, "sffxyspfint3", theirs)
    else:
        yield Row(f"{what}, whole process", f"{ours[0]:.3g} s, {ours[1]:.2f} dB")
    yield Row(f"{what}, peak memory", f"{usage.megabytes:.0f} MB")
    _, seconds = warm(lambda: tracefill.spfxy(gaps, mask, a=(101, 5), sweeps=1, lambdax=60))
    yield _share_of_peak(f"{what}, multiply-adds", gaps.shape, 505, 0.25, seconds)


def run() -> Iterator[Row]:
    yield from _field_size()
    yield from _dome()
