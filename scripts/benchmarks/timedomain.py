"""The t-x streaming filter, RNA and plane-wave destruction, beside Madagascar's."""

import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from typing import Any

import numpy as np

import tracefill
from benchmarks.harness import BASELINE, HAS_MADAGASCAR, Entry, Row, contest, write_case
from benchmarks.harness.peak import share_of_peak
from tracefill.axes import Array
from tracefill.compiled.threads import limit_threads
from tracefill.methods.pef import stencils
from tracefill.methods.streaming.spftxy import _stencil
from tracefill.methods.streaming.spftxy_kernel import Sweep
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Convolution, Padding
from tracefill.numerics.regression import CELL_SAMPLES, Regression
from tracefill.parameters import value_text

Case = tuple[Array, Array, Array]


def _write(name: str) -> Case:
    """The case, with the masks at every sample that Madagascar wants."""
    truth, gaps, mask = write_case(name)
    known = np.broadcast_to(mask[..., None], gaps.shape)
    tracefill.write("int.rsf", known)
    tracefill.write("float.rsf", known.astype(np.float32))
    return truth, gaps, mask


def _ours(method: str, case: Case, work: dict[str, float], **values: Any) -> Entry:
    flags = "".join(f" {key}={value_text(value)}" for key, value in values.items())
    call = partial(getattr(tracefill, method), *case[1:], **values)
    return Entry(f"sf{method}", f"sf{method} < gaps.rsf mask=mask.rsf{flags}", work, call)


def _peer(command: str, work: dict[str, float]) -> Entry | None:
    name = " + ".join(part.split()[0] for part in command.split("&&"))
    return Entry(name, command, work) if HAS_MADAGASCAR else None


def _streaming(name: str, a: tuple[int, ...], xi: tuple[float, ...], delta: float) -> Iterator[Row]:
    """One pass. Both programs use the printed stencil, without the target's row and column."""
    case, work = _write(name), {"coefficients": float(_stencil(a, len(a), False, True).sum())}
    ours = _ours("spftxy", case, work, a=a, xi=xi, delta=delta, sweeps=1, paper=True)
    program = "sftxspfvsint2" if len(a) == 2 else "sftxyspfvsint3"
    flags = " ".join(f"lambda{k + 1}={xi[k]} eps{'txy'[k]}={delta}" for k in range(len(a)))
    command = f"{program} < gaps.rsf known=int.rsf a={value_text(a)} smooth=y {flags}"
    theirs = _peer(command, {"coefficients": a[0] * prod(n - 1 for n in a[1:])})
    yield from contest(f"sfspftxy paper=y, {name}", case[0], ours, theirs, 5)


def _rna() -> Iterator[Row]:
    case, given = _write("gom-d2"), {"a": (15, 4), "rect1": 50, "rect2": 20, "niter": (100, 200)}
    size = len(stencils.Shape((4, 15), sametrace=True).lags)
    ours = _ours("rnapef", case, {"coefficients": size, "iterations": 300}, paper=True, **given)
    theirs = _peer(
        "sfapef < gaps.rsf a=15,4 jump=2 rect1=50 rect2=20 niter=100 maskin=float.rsf > pef.rsf "
        "&& sfmiss4 < gaps.rsf filt=pef.rsf mask=float.rsf niter=200",
        {"coefficients": 15 * 3 + 15 // 2, "iterations": 100 + 200},
    )
    yield from contest("sfrnapef paper=y, gom-d2", case[0], ours._replace(call=None), theirs, 1)
    cells = _ours("rnapef", case, {}, **given)
    yield from contest("the same parameters on our coarser cells", case[0], cells, None)


def _plane_waves() -> Iterator[Row]:
    """The two find their slopes in different ways, so only the task is equal."""
    case = _write("real3d-r50")
    theirs = _peer(
        "sfdip < gaps.rsf mask=float.rsf rect1=10 rect2=10 rect3=10 order=2 > dip.rsf && "
        "sfplanemis3 < gaps.rsf dip=dip.rsf mask=float.rsf order=2 niter=100",
        {},
    )
    what = "sfpwdfill, real3d-r50, each by its own method"
    yield from contest(what, case[0], _ours("pwdfill", case, {}), theirs)


def _defaults() -> Iterator[Row]:
    case = write_case("qdome-r70")
    for method in "rnapef", "pwdfill":
        ours = _ours(method, case, {})._replace(call=None)
        before = ours._replace(name="the baseline", baseline=True) if BASELINE else None
        yield from contest(f"sf{method}, qdome-r70, no parameters", case[0], ours, before, 2)


def _seconds(call: Callable[[], object]) -> float:
    """The least processor time of a few calls."""
    return min(timeit.repeat(call, timer=time.process_time, repeat=5, number=1))


def _kernels() -> Iterator[Row]:
    """Each on one thread, counting only the multiply-adds that its equations need."""
    truth, gaps, live = write_case("qdome-r70")
    used = _stencil((7, 9, 3), 3, False)
    seconds = _seconds(
        lambda: Sweep(used, (1e-4, 2e-3, 4e-4), (50,) * 3, True, False).run(gaps, live)
    )
    # Seven blend and predict, and two more update at a live trace.
    count = gaps.size * used.sum() * (7 + 2 * live.mean())
    yield share_of_peak("t-x-y sweep, 7x9x3, qdome-r70", count, seconds)

    lags, everywhere = stencils.Shape((1, 3, 11)).lags, np.ones_like(live)
    cells, rows = Cells(truth.shape, (3, 3, CELL_SAMPLES)), stencils.equations(everywhere, lags)
    form = partial(Regression, truth, rows, lags, cells)
    regression, forming = form(), _seconds(form)
    count = truth.size * len(lags) * (len(lags) + 1) / 2
    yield share_of_peak("RNA, forming each cell's matrix", count, forming)
    field = regression.adjoint(regression.targets)
    count = prod(cells.counts) * len(lags) ** 2
    yield share_of_peak("RNA, applying them", count, _seconds(partial(regression.normal, field)))

    padding = Padding.around(truth.shape[-1], 11)
    banks = stencils.pef_banks(lags, cells, np.ones((cells.columns, len(lags), 1)), padding)
    operator = Convolution(banks, padding, ~live, [bank.cell >= 0 for bank in banks])
    seconds = _seconds(partial(operator.normal, padding.hold(truth[~live])))
    count = 2 * len(banks) * (len(lags) + 1) * truth[~live].size
    yield share_of_peak("RNA and PWD, the fill's convolution", count, seconds)


def run() -> Iterator[Row]:
    yield from _streaming("curve-r40b", (25, 23), (0.05, 0.8), 0.5)
    yield from _streaming("qdome-r70", (7, 9, 3), (0.0001, 0.002, 0.0004), 50)
    yield from _rna()
    yield from _plane_waves()
    yield from _defaults()
    with limit_threads(1):
        yield from list(_kernels())
