# Written by scripts/generate from the declarations. Change those, and run it again.
# fmt: off
# ruff: noqa
# mypy: disable-error-code="overload-overlap"
"""Fill missing and aliased seismic traces.

The names in ``__all__`` and the module ``tracefill.proj`` are the public interface.
Every other module is internal. Arrays have time last. scripts/generate writes
the types of these names to ``__init__.pyi``.
"""

from collections.abc import Callable
from collections.abc import Sequence
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from numpy.typing import NDArray
from tracefill.axes import Array
from tracefill.axes import Axes
from tracefill.axes import Axis as Axis
from tracefill.formats.segy import Survey
from tracefill.messages import TracefillError as TracefillError
from tracefill.messages import TracefillWarning as TracefillWarning
from tracefill.quality.fillqc import Report
from tracefill.quality.regularize import Regularized
from typing import Any
from typing import Literal
from typing import Protocol
from typing import TypeAlias
from typing import TypeVar
from typing import overload
import numpy as np
import os

__version__: str
__all__ = ['Axis', 'TracefillError', 'TracefillWarning', 'decimate', 'dipkrige', 'eigfill', 'fill',
    'fillqc', 'fkpocs', 'fxspitz', 'gfki', 'helixspef', 'peffill', 'plot', 'pwdfill', 'read',
    'read_segy', 'regularize', 'rnapef', 'slpocs', 'snr', 'spftxy', 'spfxy', 'synth', 'write',
    'write_segy']

_Int: TypeAlias = int | np.integer[Any]
_Float: TypeAlias = float | np.integer[Any] | np.floating[Any]
_Ints: TypeAlias = _Int | Sequence[_Int] | NDArray[np.integer[Any]]
_Floats: TypeAlias = _Float | Sequence[_Float] | NDArray[np.integer[Any] | np.floating[Any]]

class _DataArray(Protocol):
    @property
    def dims(self) -> Any: ...

class _Stream(Protocol):
    traces: Any

_Labelled = TypeVar("_Labelled", bound=_DataArray | _Stream)

def decimate(
    data: ArrayLike, *, missing: _Float | None = None, every: _Ints | None = None,
    gaps: _Ints | None = None, keep: _Ints | None = None, seed: _Int = 0,
) -> tuple[Array, Array]:
    """Zero some traces, to test a fill against what was there.

    Parameters
    ----------
    data
        an array with time last
    missing
        fraction of the remaining traces to remove at random; by default 0.5, or 0 with
        every= or gaps=
    every
        keep one trace in this many; one factor per space axis
    gaps
        holes along axis 2, as pairs of first trace (from 0) and width
    keep
        runs along axis 2 that stay whole, as pairs like gaps=
    seed
        seed of the random choice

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

@overload
def dipkrige(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    window: _Ints | None = None, steer: Literal['none', 'slope', 'curve'] = 'curve',
    pmax: _Floats | None = None, overlap: _Float | None = None, niter: _Int = 8,
    coord: ArrayLike | None = None, std: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill any gaps, or move traces onto the grid, by dip-guided kriging.

    In each window it learns how the energy is spread over slopes, pooling frequencies so
    that aliases cancel, and takes the best linear prediction under that spectrum.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    window
        window size in time, x and y; by default 64 samples by enough traces to hold about
        14 live ones, or 26 in 3-D
    steer
        what a window follows: nothing, the strongest slope, or its curvature too
    pmax
        largest slope along x, and y, in samples per output trace, relative to what the
        window follows; by default 7, or 4 in 3-D
    overlap
        share of a window that the next one covers in space; by default 0.65, or 0.4 in 3-D
    niter
        iterations that learn each window's spectrum
    coord
        each trace's true x, and y, in the axes' units, as sfsegyin writes them; traces off
        the grid are then replaced by ones on it
    std
        if True, also return the posterior standard deviation of each sample
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Notes
    -----
    At frequency f, let d hold a window's live traces, and a(p) a plane wave of slope p on them.
    With a power S(p) at each slope and a noise power N, two traces a lag h apart covary by

        c(h) = Σₚ S(p) exp(−2πi f p·h) + N δ(h)

    C is that covariance among the live traces, and k that between them and a new trace:

        estimate = kᴴ C⁻¹ d
        variance = c(0) − kᴴ C⁻¹ k

    Each iteration moves S, and N likewise, towards the greatest likelihood of d. The brackets
    are a running mean over frequency, which an alias does not survive because it moves with f:

        S(p) ← S(p) ⟨S(p) |a(p)ᴴ C⁻¹ d|²⟩ / ⟨S(p) a(p)ᴴ C⁻¹ a(p)⟩

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.dipkrige(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def dipkrige(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    window: _Ints | None = None, steer: Literal['none', 'slope', 'curve'] = 'curve',
    pmax: _Floats | None = None, overlap: _Float | None = None, niter: _Int = 8,
    coord: ArrayLike | None = None, std: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def dipkrige(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    window: _Ints | None = None, steer: Literal['none', 'slope', 'curve'] = 'curve',
    pmax: _Floats | None = None, overlap: _Float | None = None, niter: _Int = 8,
    coord: ArrayLike | None = None, std: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def dipkrige(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    window: _Ints | None = None, steer: Literal['none', 'slope', 'curve'] = 'curve',
    pmax: _Floats | None = None, overlap: _Float | None = None, niter: _Int = 8,
    coord: ArrayLike | None = None, std: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def eigfill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, form: Literal['auto', 'eigen', 'hankel'] = 'auto',
    rank: _Int | None = None, niter: _Int | None = None,
    weight: Literal['constant', 'linear', 'fractional', 'integer'] | None = None,
    a: _Float | None = None, p: _Float | None = None, tol: _Float = 0.0,
    damping: _Int | None = None, momentum: _Float | None = None, embed: _Ints | None = None,
    window: _Ints | None = None, overlap: _Float = 0.4, fmin: _Float = 0.0,
    fmax: _Float | None = None, nvolumes: _Int = 2, eigenvalues: Literal[False] | None = None,
    eigenvolumes: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill gaps, and on request denoise, by reducing the rank of each frequency, in 2-D to 5-D.

    A few plane waves make a matrix of low rank, which gaps and noise raise. Each iteration
    keeps the first eigenimages and puts the live traces back.

    form=auto takes eigenimages in 3-D when rank= is given or a low rank fits the whole
    volume, and above 3-D when the gaps look random. Otherwise, and for wholly missing lines,
    it takes the Hankel (Cadzow, MSSA) form. A regular decimation is de-aliased with the
    eigenvectors of lower frequencies.

    With a=0 niter=1, complete data are simply replaced by their low-rank approximation.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    paper
        run the published iteration: exact eigenimages of each slice at one rank, and by
        default no windows, damping or momentum
    form
        the matrix: the slice itself or its unfoldings (eigen), or its block Hankel matrix
    rank
        eigenimages to keep; by default chosen from the eigenvalues
    niter
        iterations; by default 24 in 2-D, 20 in 3-D and 30 above
    weight
        denoise the live traces too, by putting them back with a weight that is constant or
        falls from 1 to 0; by default they are kept
    a
        the constant weight; by default 0.5
    p
        the fall is raised to 1/p (fractional) or to p (integer); by default 3
    tol
        stop a frequency once its squared relative change is below this
    damping
        K of the gain 1 - (first singular value dropped / singular value)^K; 0 is none; by
        default 0 for eigen with rank=, 2 for hankel with irregular gaps, else 4
    momentum
        the fraction of each step repeated in the next; by default 0.7, or 0 for eigen with
        rank=
    embed
        traces along each space axis in a column of the Hankel matrix; by default 10 in 2-D,
        3 in 3-D, 2 above, 4 for a regular decimation, and more for a high rank=
    window
        samples, then traces along each axis; 0 is the whole axis; by default 0 for eigen
        with rank=, else about 128 by 40 in 2-D, 64 by 20 in 3-D and 4-D, 64 by 16 in 5-D,
        and wider where live traces are few
    overlap
        the fraction of a window shared with its neighbour
    fmin
        lowest frequency to fill, in Hz when d1 is in seconds
    fmax
        highest frequency to fill; by default Nyquist
    nvolumes
        how many eigenvolumes to write
    eigenvalues
        if True, also return the input's eigenvalues at each frequency, without windows
    eigenvolumes
        if True, also return the input's first weighted eigenvolumes, without windows
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Notes
    -----
    The equations are numbered as in Cavalcante and Porsani (2023). At each frequency D_obs is
    the matrix of recorded traces, S is one where a trace is live and zero elsewhere, and ⊙
    multiplies element by element. From D = D_obs, each iteration ν of N takes the first r
    eigenimages of D and puts the live traces back:

        D̃ = σ₁ u₁ v₁ᴴ + … + σᵣ uᵣ vᵣᴴ                 (3)
        D = a D_obs + (1 − a S) ⊙ D̃                   (18)

    The paper misplaces the last bracket. With a = 1 the live traces are kept (equation 17).
    A falling weight removes noise, and tol= stops a frequency early:

        a = ((N − ν) / (N − 1))^(1/p)    fractional   (19)
        a = ((N − ν) / (N − 1))^p        integer      (20)
        ‖D − D_before‖² / ‖D_before‖² < tol           (21)

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.eigfill(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def eigfill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, form: Literal['auto', 'eigen', 'hankel'] = 'auto',
    rank: _Int | None = None, niter: _Int | None = None,
    weight: Literal['constant', 'linear', 'fractional', 'integer'] | None = None,
    a: _Float | None = None, p: _Float | None = None, tol: _Float = 0.0,
    damping: _Int | None = None, momentum: _Float | None = None, embed: _Ints | None = None,
    window: _Ints | None = None, overlap: _Float = 0.4, fmin: _Float = 0.0,
    fmax: _Float | None = None, nvolumes: _Int = 2, eigenvalues: Literal[False] | None = None,
    eigenvolumes: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def eigfill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, form: Literal['auto', 'eigen', 'hankel'] = 'auto',
    rank: _Int | None = None, niter: _Int | None = None,
    weight: Literal['constant', 'linear', 'fractional', 'integer'] | None = None,
    a: _Float | None = None, p: _Float | None = None, tol: _Float = 0.0,
    damping: _Int | None = None, momentum: _Float | None = None, embed: _Ints | None = None,
    window: _Ints | None = None, overlap: _Float = 0.4, fmin: _Float = 0.0,
    fmax: _Float | None = None, nvolumes: _Int = 2, eigenvalues: bool | None = None,
    eigenvolumes: bool | None = None, condition: str | Sequence[str] | bool | None = None,
    replace: bool = False, edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def eigfill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, form: Literal['auto', 'eigen', 'hankel'] = 'auto',
    rank: _Int | None = None, niter: _Int | None = None,
    weight: Literal['constant', 'linear', 'fractional', 'integer'] | None = None,
    a: _Float | None = None, p: _Float | None = None, tol: _Float = 0.0,
    damping: _Int | None = None, momentum: _Float | None = None, embed: _Ints | None = None,
    window: _Ints | None = None, overlap: _Float = 0.4, fmin: _Float = 0.0,
    fmax: _Float | None = None, nvolumes: _Int = 2, eigenvalues: bool | None = None,
    eigenvolumes: bool | None = None, condition: str | Sequence[str] | bool | None = None,
    replace: bool = False, edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def fill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    effort: _Int = 3, methods: str | Sequence[str] | None = None, weights: _Floats | None = None,
    fade: _Floats | None = None, calibration: _Float = 1.0, vnmo: _Floats | None = None,
    tnmo: _Floats | None = None, confidence: Literal[False] | None = None,
    recipe: Literal[False] | str | os.PathLike[str] | None = None,
    report: Literal[False] | str | os.PathLike[str] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill any gaps with no tuning, and say how far to trust the result.

    It takes data as they were recorded. It sets aside their flaws, hides some live traces,
    refills them with several methods, with and without gain and moveout, and blends those
    that do best. It says what it did, and the SNR that it expects.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    effort
        1 uses a fixed, quick recipe; 2 to 4 test more methods on more hidden traces
    methods
        the fills to blend, of dipkrige, dipkrige-long, dipkrige-narrow, dipkrige-wide,
        dipkrige+rnapef, pwdfill-smooth, eigfill, fkpocs, fxspitz, gfki, helixspef, peffill,
        pwdfill, rnapef, slpocs, spftxy, spfxy; each may be followed by views, of /gain,
        /agc, /bands, /moveout, /mirror, /gathers, /offsets; by default those that suit the
        gaps
    weights
        a weight for each of methods=, which skips the tests; further sets make the weights
        vary evenly from the first sample to the last
    fade
        with weights=, factors for the low, middle and high frequencies, where kriging is
        unsure, then half sure, then sure
    calibration
        with weights=, the measured error over kriging's estimate of it
    vnmo
        NMO velocities; the offset is the axis labelled so, or else axis 2; by default they
        are scanned for
    tnmo
        the zero-offset times of vnmo=
    confidence
        if True, also return for each trace, the share of its energy that the fill is
        expected to have right: 1 if live, 0.9 at 10 dB, 0 if no better than the gap
    recipe
        a file for, or True to also return as text: the choice as a command, which par= also
        reads
    report
        a file for, or True to also return as text: an HTML page: data, fill, hold-out
        error, spectra, confidence, edits
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.fill(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def fill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    effort: _Int = 3, methods: str | Sequence[str] | None = None, weights: _Floats | None = None,
    fade: _Floats | None = None, calibration: _Float = 1.0, vnmo: _Floats | None = None,
    tnmo: _Floats | None = None, confidence: Literal[False] | None = None,
    recipe: Literal[False] | str | os.PathLike[str] | None = None,
    report: Literal[False] | str | os.PathLike[str] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def fill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    effort: _Int = 3, methods: str | Sequence[str] | None = None, weights: _Floats | None = None,
    fade: _Floats | None = None, calibration: _Float = 1.0, vnmo: _Floats | None = None,
    tnmo: _Floats | None = None, confidence: bool | None = None,
    recipe: bool | str | os.PathLike[str] | None = None,
    report: bool | str | os.PathLike[str] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def fill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    effort: _Int = 3, methods: str | Sequence[str] | None = None, weights: _Floats | None = None,
    fade: _Floats | None = None, calibration: _Float = 1.0, vnmo: _Floats | None = None,
    tnmo: _Floats | None = None, confidence: bool | None = None,
    recipe: bool | str | os.PathLike[str] | None = None,
    report: bool | str | os.PathLike[str] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

def fillqc(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    method: str | Callable[[Array, Array], Array] = 'sffill effort=1', folds: _Int = 4,
    jump: _Ints = (1,), seed: _Int = 0,
) -> Report:
    """Hide live traces, refill them, and report the SNR overall, by frequency and by position.

    ``method`` is a command, or a function of (data, mask) that returns the filled data.

    Parameters
    ----------
    data
        an array with time last
    mask
        nonzero where traces are live; by default a trace that is all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default 4 ms samples, and traces one unit apart
    method
        the command to test, with its parameters: ours, or any RSF program with mask=
    folds
        refills, each of which hides another eighth of the live traces
    jump
        test for this jump=, as the methods take it
    seed
        seed of the choice of traces

    Returns
    -------
    A report with ``snr`` in dB, ``by_frequency`` and ``by_position``. It prints as a table.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> tracefill.fillqc(gaps, mask, method="sfdipkrige", folds=2).snr > 10
    True
    """

@overload
def fkpocs(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int | None = None, threshold: Literal['hard', 'soft', 'garrote'] = 'garrote',
    schedule: Literal['exponential', 'linear'] = 'exponential', floor: _Float = 0.005,
    momentum: _Float = 0.7, window: _Ints | None = None, overlap: _Float = 0.4,
    pad: _Ints | None = None, fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill irregular gaps by thresholding in the Fourier domain (POCS), in 2-D to 5-D.

    Each frequency of each window is transformed over space, stripped of its weak
    coefficients and transformed back, and its live traces are put in again. The threshold
    falls with every iteration. With window=0 the panel is transformed whole.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    niter
        iterations; by default 25, or 50 above 3-D
    threshold
        what a coefficient above the threshold loses: nothing, the threshold, or in between
    schedule
        how the threshold falls
    floor
        the last threshold, as a fraction of a frequency's largest amplitude
    momentum
        the fraction of each step repeated in the next; 0 is plain POCS
    window
        samples, then traces along each axis; 0 is the whole axis; by default about 96 by 36
        in 2-D, 64 by 24, 16 or 12 in 3-D to 5-D, and wider where live traces are few
    overlap
        the fraction of a window shared with its neighbour
    pad
        least padding after a window: samples, then traces up to its own size; by default an
        eighth of its length and a third of its width, or an eighth above 3-D
    fmin
        lowest frequency to fill, in Hz when d1 is in seconds
    fmax
        highest frequency to fill; by default Nyquist
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.fkpocs(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def fkpocs(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int | None = None, threshold: Literal['hard', 'soft', 'garrote'] = 'garrote',
    schedule: Literal['exponential', 'linear'] = 'exponential', floor: _Float = 0.005,
    momentum: _Float = 0.7, window: _Ints | None = None, overlap: _Float = 0.4,
    pad: _Ints | None = None, fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def fkpocs(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int | None = None, threshold: Literal['hard', 'soft', 'garrote'] = 'garrote',
    schedule: Literal['exponential', 'linear'] = 'exponential', floor: _Float = 0.005,
    momentum: _Float = 0.7, window: _Ints | None = None, overlap: _Float = 0.4,
    pad: _Ints | None = None, fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def fkpocs(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int | None = None, threshold: Literal['hard', 'soft', 'garrote'] = 'garrote',
    schedule: Literal['exponential', 'linear'] = 'exponential', floor: _Float = 0.005,
    momentum: _Float = 0.7, window: _Ints | None = None, overlap: _Float = 0.4,
    pad: _Ints | None = None, fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def fxspitz(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    order: _Int = 3, eps: _Float = 0.003, window: _Ints | None = None, overlap: _Float = 0.5,
    fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Interpolate regularly decimated, aliased traces by f-x prediction.

    In each window, a prediction filter fitted to the recorded traces at frequency f/L also
    predicts the L times denser traces at f. The new traces are those that it predicts best,
    forwards and backwards. A volume is refined along one axis and then the other.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    order
        coefficients of the filter: the most dips in a window
    eps
        prewhitening, as a fraction of the power at each frequency
    window
        samples, then recorded traces along each axis; 0 is the whole axis; by default 128
        samples by 12 traces, on 5 lines
    overlap
        the fraction of a window shared with its neighbour
    fmin
        lowest frequency to fill, in Hz when d1 is in seconds
    fmax
        highest frequency to fill; by default Nyquist
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, every=2)
    >>> filled = tracefill.fxspitz(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def fxspitz(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    order: _Int = 3, eps: _Float = 0.003, window: _Ints | None = None, overlap: _Float = 0.5,
    fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def fxspitz(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    order: _Int = 3, eps: _Float = 0.003, window: _Ints | None = None, overlap: _Float = 0.5,
    fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def fxspitz(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    order: _Int = 3, eps: _Float = 0.003, window: _Ints | None = None, overlap: _Float = 0.5,
    fmin: _Float = 0.0, fmax: _Float | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def gfki(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, design: Literal['power', 'ratio', 'ufki'] = 'power',
    window: _Ints | None = None, overlap: _Float = 0.3, pad: _Ints = (0, 4),
    taper: _Floats | None = None, bias: _Float = 0.02, clip: _Float = 1.0,
    zero: _Float | None = None, lagrange: bool = False, maxdip: _Floats | None = None,
    dipoffset: _Floats | None = None, vnmo: _Floats | None = None, tnmo: _Floats | None = None,
    offaxes: _Ints = (2,), offset: ArrayLike | None = None,
    match: Literal['none', 'spectrum', 'noise'] = 'none', fmin: _Float = 0.0,
    fmax: _Float | None = None, copied: Literal[False] | None = None,
    stretched: Literal[False] | None = None, zeroed: Literal[False] | None = None,
    operator: Literal[False] | None = None, filtered: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Interpolate regularly decimated, aliased traces in the f-k domain.

    Inserting zero traces repeats a window's spectrum along wavenumber. An operator designed
    at L times lower frequencies keeps the true copy of each event and removes the others.
    In 3-D, jump=2 refines both space axes, and jump=1,2 adds only shots or cables.

    One plane wave is reproduced exactly with design=ratio window=0 taper=0 zero=0 bias=1e-6.

    The side outputs are amplitude spectra of the whole panel as one window, on the output's
    axes. S and Z hold what was recorded at 1/L of those frequencies and wavenumbers.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    paper
        run the published steps: design=ratio, unless it is ufki, with one factor on all
        space axes, and by default no taper and windows of 128 samples by 12 traces
    design
        the operator: ratio is the paper's S/Z, power its least-squares fit to every way of
        zeroing traces, and ufki equation A-8
    window
        samples, then recorded traces along each axis; 0 is the whole axis; by default 144
        samples by 12 traces, or 20 along an axis that gains none
    overlap
        the fraction of a window shared with its neighbour
    pad
        zeros after a window: samples, then traces up to its own size
    taper
        standard deviation of the operator's Gaussian taper: samples, then output traces; 0
        is no taper; by default 8 and 3 times the jump, and more in larger windows
    bias
        white noise in the denominator, as a fraction of its peak
    clip
        clip the operator at this multiple of its expected peak, L or L²
    zero
        zero the operator below this fraction of its expected peak; by default 0.5, or 0 for
        design=power
    lagrange
        get the stretched transform by Lagrange interpolation, not zero padding
    maxdip
        steepest dip after NMO, in samples per recorded trace; frequencies that it cannot
        alias get the sinc operator; by default none do
    dipoffset
        the offset of each maxdip=, when there are several
    vnmo
        velocities of a temporary NMO, in the axes' units; by default no NMO
    tnmo
        the time of each vnmo=, when there are several
    offaxes
        the axes whose coordinates make up the full offset: 2,3 for a shot's cables
    offset
        each input trace's offset, in place of offaxes=
    match
        give new traces the recorded ones' spectrum, by scaling it or by adding noise
    fmin
        lowest frequency to fill, in Hz when d1 is in seconds
    fmax
        highest frequency to fill; by default Nyquist
    copied
        if True, also return |C|, the spectrum with zero traces
    stretched
        if True, also return |S|, the operator's numerator
    zeroed
        if True, also return |Z|, the operator's denominator
    operator
        if True, also return |H|, the operator
    filtered
        if True, also return |G|, the product of H and C
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Notes
    -----
    The equations are numbered as in Gülünay (2003), and given for one space axis of N recorded
    traces and a jump L. K is a window's f-k spectrum, and S that of the window padded with
    zeros to L times its size in time and space, of which the lowest frequencies are used:

        C(f, k + iN) = K(f, k),  i = 0 … L − 1        (1)
        Z(f, k) = (1/L) Σᵢ S(f, k + iN)               (2)
        H(f, k) = S(f, k) / Z(f, k)                   (3)
        G(f, k) = H(f, k) C(f, k)                     (4)

    G is the spectrum of the result. |Z| is raised to the bias where it is smaller, and |H| is
    clipped at L and zeroed below L/2. With two space axes the sums run over both, and L
    becomes L². design=power replaces equation 3 by H = L |S|⁴ / Σᵢ |S(f, k + iN)|⁴.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, every=2)
    >>> filled = tracefill.gfki(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def gfki(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, design: Literal['power', 'ratio', 'ufki'] = 'power',
    window: _Ints | None = None, overlap: _Float = 0.3, pad: _Ints = (0, 4),
    taper: _Floats | None = None, bias: _Float = 0.02, clip: _Float = 1.0,
    zero: _Float | None = None, lagrange: bool = False, maxdip: _Floats | None = None,
    dipoffset: _Floats | None = None, vnmo: _Floats | None = None, tnmo: _Floats | None = None,
    offaxes: _Ints = (2,), offset: ArrayLike | None = None,
    match: Literal['none', 'spectrum', 'noise'] = 'none', fmin: _Float = 0.0,
    fmax: _Float | None = None, copied: Literal[False] | None = None,
    stretched: Literal[False] | None = None, zeroed: Literal[False] | None = None,
    operator: Literal[False] | None = None, filtered: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def gfki(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, design: Literal['power', 'ratio', 'ufki'] = 'power',
    window: _Ints | None = None, overlap: _Float = 0.3, pad: _Ints = (0, 4),
    taper: _Floats | None = None, bias: _Float = 0.02, clip: _Float = 1.0,
    zero: _Float | None = None, lagrange: bool = False, maxdip: _Floats | None = None,
    dipoffset: _Floats | None = None, vnmo: _Floats | None = None, tnmo: _Floats | None = None,
    offaxes: _Ints = (2,), offset: ArrayLike | None = None,
    match: Literal['none', 'spectrum', 'noise'] = 'none', fmin: _Float = 0.0,
    fmax: _Float | None = None, copied: bool | None = None, stretched: bool | None = None,
    zeroed: bool | None = None, operator: bool | None = None, filtered: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def gfki(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    paper: bool = False, design: Literal['power', 'ratio', 'ufki'] = 'power',
    window: _Ints | None = None, overlap: _Float = 0.3, pad: _Ints = (0, 4),
    taper: _Floats | None = None, bias: _Float = 0.02, clip: _Float = 1.0,
    zero: _Float | None = None, lagrange: bool = False, maxdip: _Floats | None = None,
    dipoffset: _Floats | None = None, vnmo: _Floats | None = None, tnmo: _Floats | None = None,
    offaxes: _Ints = (2,), offset: ArrayLike | None = None,
    match: Literal['none', 'spectrum', 'noise'] = 'none', fmin: _Float = 0.0,
    fmax: _Float | None = None, copied: bool | None = None, stretched: bool | None = None,
    zeroed: bool | None = None, operator: bool | None = None, filtered: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def helixspef(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Float | None = None, sweeps: _Int = 2, sametrace: bool = True,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill irregular gaps with a streaming prediction-error filter on a helix.

    The traces are joined end to end, and one filter follows them sample by sample. It is
    the simplest streaming filter; sfspftxy is its more accurate successor.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    a
        size of the filter in time, x and y; by default 25,12 or 15,9,4
    xi
        how slowly the filter changes, in the data's units; by default three times a
        neighbourhood's rms norm
    sweeps
        1 runs forward; 2 averages that with backward
    sametrace
        also predict from earlier samples of the target's own trace, as published
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.helixspef(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def helixspef(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Float | None = None, sweeps: _Int = 2, sametrace: bool = True,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def helixspef(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Float | None = None, sweeps: _Int = 2, sametrace: bool = True,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def helixspef(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Float | None = None, sweeps: _Int = 2, sametrace: bool = True,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def peffill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, niter: _Ints = (40, 60), sametrace: bool = False,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill any gaps with one t-x or t-x-y prediction-error filter for the whole panel.

    It suits a few straight events. Where slopes vary, use sfrnapef.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    a
        size of the filter in time, x and y, narrowed if too few of its stencils are wholly
        live; by default 11,3 along each space axis
    niter
        iterations for the filter, and for the fill
    sametrace
        also predict from earlier samples of the target's own trace, as published, which
        slows convergence
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, every=2)
    >>> filled = tracefill.peffill(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def peffill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, niter: _Ints = (40, 60), sametrace: bool = False,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def peffill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, niter: _Ints = (40, 60), sametrace: bool = False,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def peffill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, niter: _Ints = (40, 60), sametrace: bool = False,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

def plot(
    data: Any, axes: Sequence[Axis] | None = None, *, panels: Sequence[Any] = (), ref: Any = None,
    style: Literal['grey', 'wiggle', 'cube', 'graph', 'map'] | None = None, title: str = '',
    note: str = '', clip: _Float | None = None, pclip: _Float | None = None,
    color: str | None = None, scalebar: bool | None = None, barlabel: str | None = None,
    frame: _Ints | None = None, box: _Floats | None = None, legend: str = '', log: bool = False,
    label1: str | None = None, label2: str | None = None, label3: str | None = None,
    signed: bool = False, cols: _Int | None = None, overlay: bool = False,
    snr: bool | Sequence[bool] = (False,), share: bool = True, credit: str | None = None,
    width: _Float | None = None, height: _Float | None = None, dpi: _Int = 200,
) -> Figure:
    """Draw data as ``sffig`` does, with its parameters.

    Parameters
    ----------
    data
        an array with time last, a DataArray, a Stream, the name of an RSF file, or what
        `read`, `synth` or `read_segy` returns
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    panels
        a list of further panels, each of any such kind; an array of the first's shape takes
        its axes
    ref
        the data that set the clip, and the SNR's truth
    style
        by default graph, grey or cube for one, two or three axes
    title
        the title; for several panels, one each, parted by ;
    note
        text above the panel's right corner; for several, likewise
    clip
        the amplitude at the end of the scale; by default from pclip=
    pclip
        the clip as a percentile of the nonzero amplitudes; by default 99, or 99.9 for data
        that are never negative
    color
        a Matplotlib colour map; by default gray, or gist_heat_r for data of one sign
    scalebar
        draw a colour bar, one for all if they share a scale; by default for data of one
        sign
    barlabel
        the colour bar's text; by default from label= and unit= in the header
    frame
        cube: the slice (from 0) along each axis; by default the middle
    box
        outline a box: its limits along axis 1, then along the last axis
    legend
        graph: a name for each curve, parted by ;
    log
        graph: a logarithmic scale for the values
    label1
        text for axis 1, in place of its label and unit
    label2
        likewise for axis 2, or for a graph's values
    label3
        likewise for axis 3
    signed
        put zero in the middle of the scale even if the data keep to one sign
    cols
        panels per row; by default 2 or 3
    overlay
        draw the panels' traces as curves of one graph
    snr
        per panel, in turn: note its SNR against ref= above its corner
    share
        give panels of one kind the clip of the first
    credit
        small print below the figure; by default credit= of the headers
    width
        inches; by default 3.5 for one column, else 7
    height
        inches; by default to suit
    dpi
        dots per inch of a PNG

    Returns
    -------
    A Matplotlib figure, which shows itself in a notebook and is saved with ``savefig``. It
    needs no display, and pyplot does not keep it open.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("curve")
    >>> gaps, mask = tracefill.decimate(truth, missing=0.4)
    >>> figure = tracefill.plot(truth, axes, panels=[gaps], title="Complete;With gaps")
    >>> figure.axes[1].get_title("left")
    '(b) With gaps'
    >>> figure.savefig("gaps.pdf")
    """

@overload
def pwdfill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    rect1: _Int = 24, rect2: _Int = 7, rect3: _Int = 7, p0: _Floats = (0.0,), pmax: _Float = 6.0,
    passes: _Int = 3, niter: _Int = 20, slope: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill any gaps along the local slopes, by plane-wave destruction.

    It follows one slope at each point, so it is robust on noisy stacks and weak where
    events cross.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    rect1
        smoothing radius of the slopes in time
    rect2
        smoothing radius along x
    rect3
        smoothing radius along y, and z
    p0
        starting slope along x, and y, in samples per output trace; it settles the choice
        among aliases
    pmax
        how far from p0 slopes are sought
    passes
        fills; the slopes are refined between them
    niter
        most iterations of each fill, which stops once it has settled
    slope
        if True, also return the slopes; beyond 2-D a new first axis counts the directions
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.pwdfill(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def pwdfill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    rect1: _Int = 24, rect2: _Int = 7, rect3: _Int = 7, p0: _Floats = (0.0,), pmax: _Float = 6.0,
    passes: _Int = 3, niter: _Int = 20, slope: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def pwdfill(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    rect1: _Int = 24, rect2: _Int = 7, rect3: _Int = 7, p0: _Floats = (0.0,), pmax: _Float = 6.0,
    passes: _Int = 3, niter: _Int = 20, slope: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def pwdfill(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    rect1: _Int = 24, rect2: _Int = 7, rect3: _Int = 7, p0: _Floats = (0.0,), pmax: _Float = 6.0,
    passes: _Int = 3, niter: _Int = 20, slope: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

def read(
    path: str | os.PathLike[str],
) -> tuple[Array, Axes]:
    """An RSF file's samples, with time last, and one `Axis` per axis of the array.

    An outer axis of length one is kept, unless some program in its history removed it.

    Parameters
    ----------
    path
        the header, or a file that holds both header and samples

    Returns
    -------
    The array, in the file's own type, and its axes.

    Examples
    --------
    >>> import tracefill
    >>> tracefill.write("curve.rsf", *tracefill.synth("curve"))
    >>> data, axes = tracefill.read("curve.rsf")
    >>> data.shape, axes[-1].label
    ((201, 501), 'Time')
    """

def read_segy(
    path: str | os.PathLike[str], keys: str | Sequence[str] | None = None, *,
    positions: ArrayLike | None = None, n1: _Int | None = None, d1: _Float | None = None,
    o1: _Float | None = None, n2: _Int | None = None, d2: _Float | None = None,
    o2: _Float | None = None, n3: _Int | None = None, d3: _Float | None = None,
    o3: _Float | None = None, n4: _Int | None = None, d4: _Float | None = None,
    o4: _Float | None = None, n5: _Int | None = None, d5: _Float | None = None,
    o5: _Float | None = None, angle: _Float | None = None, su: bool | None = None,
    endian: Literal['big', 'little'] | None = None,
    format: Literal['ibm', 'ieee', 'double', 'int8', 'int16', 'int24', 'int32', 'int64', 'uint8', 'uint16', 'uint24', 'uint32', 'uint64'] | None = None,
    encoding: Literal['ebcdic', 'ascii'] | None = None, extended: _Int | None = None,
    component: _Int | None = None, pad: Literal['nan', 'zero'] | None = None,
    partial: bool = False,
) -> Survey:
    """Read SEG-Y or SU into memory, binned by ``keys``, the fastest axis first.

    Parameters
    ----------
    path : str or path
        The file.
    positions : array, optional
        The keys' values in place of the headers': a row for each trace, a column for each key.
    keys
        up to four keys to bin by, for axes 2 to 5: header names such as xline, iline, cdp,
        fldr, tracf and offset; byte positions such as 189, or 221/2 for two bytes; floats,
        as offset/ieee or 221/ibm; or mx, my, offx, offy and azimuth from the coordinates;
        by default the file's order
    n1
        samples in a stored trace; by default detected
    d1
        sample interval in seconds; by default from the headers
    o1
        time of every trace's first sample; by default each one's delay
    n2
        number of cells along this key; by default all
    d2
        size of a cell along this key; by default inferred
    o2
        centre of this key's first cell, for mx and my on the map; by default inferred
    n3
        number of cells along this key; by default all
    d3
        size of a cell along this key; by default inferred
    o3
        centre of this key's first cell, for mx and my on the map; by default inferred
    n4
        number of cells along this key; by default all
    d4
        size of a cell along this key; by default inferred
    o4
        centre of this key's first cell, for mx and my on the map; by default inferred
    n5
        number of cells along this key; by default all
    d5
        size of a cell along this key; by default inferred
    o5
        centre of this key's first cell, for mx and my on the map; by default inferred
    angle
        degrees anticlockwise from the coordinates' x axis to that of mx and offx; by
        default along the receiver lines
    su
        y for Seismic Unix, n for SEG-Y; by default detected
    endian
        byte order; by default detected
    format
        sample format; by default as the file says
    encoding
        of the textual headers; by default detected
    extended
        number of extended textual headers; by default detected
    component
        identification code of the only traces to bin; by default all that are seismic data
    pad
        what stands for time that a trace did not record; by default nan, which methods take
        as unknown, or zero if there are neither keys= nor dead traces
    partial
        read the whole traces of a truncated file

    Returns
    -------
    Survey
        ``data``, with time last, and its ``axes``; ``mask``, True where a cell is live;
        ``coord``, each cell's true position along each key; ``headers``, for `write_segy`;
        and ``text``, the textual headers.

    Examples
    --------
    >>> import numpy as np
    >>> import tracefill
    >>> tracefill.write_segy("cube.sgy", np.ones((3, 4, 50)))
    >>> tracefill.read_segy("cube.sgy", keys=["iline", "xline"]).data.shape
    (4, 3, 50)
    """

def regularize(
    data: ArrayLike | Survey, coord: ArrayLike | str | os.PathLike[str] | None = None,
    to: ArrayLike | str | os.PathLike[str] | None = None, *, headers: ArrayLike | None = None,
    velocity: ArrayLike | str | os.PathLike[str] | None = None, axes: Sequence[Axis] | None = None,
    report: str | os.PathLike[str] | None = None, keys: str | Sequence[str] | None = None,
    recorded: bool = True, bin: _Floats | None = None, tile: _Floats | None = None,
    angle: _Float | None = None, origin: _Floats | None = None, sectors: _Int = 8, jump: _Int = 2,
    vnmo: _Floats | None = None, tnmo: _Floats | None = None, nmo: bool = True,
    stretch: _Float | None = None, reciprocity: bool = False,
    method: Literal['kriging', 'mpfi', 'alft'] = 'kriging', neighbours: _Int | None = None,
    window: _Int | None = None, pmax: _Floats | None = None, niter: _Int | None = None,
    reach: _Float | None = None, condition: str | Sequence[str] | bool = ('-statics',),
    threads: _Int | None = None, memory: str | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Regularized:
    """Predict traces at any source and receiver positions from traces at their true ones.

    Parameters
    ----------
    data : array or Survey
        Traces in any order, time last, or what `read_segy` returns when given no keys.
    coord : array or path, optional
        A row of coordinates for each trace, as named by ``keys``. It takes the place of headers.
    to : array, path or str, optional
        The wanted positions: rows like those of ``coord``, a table, or names as for
        ``sfregularize``. By default "missing", or "bins" for a stack or a single gather.
    headers : array, optional
        The ``headers`` of `read_segy`, from which the positions are taken.
    velocity : array or path, optional
        Rows of time and rms velocity, with x, or x and y, in front if it varies with position.
    axes : sequence of Axis, optional
        Those of ``data``, or only its time axis. By default samples are 4 ms apart.
    report : path, optional
        Where to write an HTML page about the run.
    keys
        the columns of coord=, such as sx,gx or offset; by default their names in the table,
        or sx,sy,gx,gy for four, and x,y or x for fewer (sx,gx or offset, given velocities)
    recorded
        write the recorded traces and then the new ones; n writes the wanted ones alone
    bin
        size of a midpoint bin along and across; by default half the station intervals
    tile
        size of an offset tile along and across, or width of an offset class; by default
        twice the spacing of the source and receiver lines
    angle
        direction of the bins, in degrees anticlockwise from x; by default the receiver
        lines'
    origin
        x and y of any bin's centre; by default where the midpoints gather
    sectors
        azimuths for to=sectors, over a turn, or half a turn with reciprocity=y
    jump
        to=lines puts jump-1 lines between neighbours
    vnmo
        rms velocities; by default from velocity=, or else from a scan
    tnmo
        their times; not needed for one velocity
    nmo
        correct for moveout; n suits data that are corrected already
    stretch
        mute, in the traces used and the new ones, where NMO stretches by more than this
        fraction; by default only what is much stretched on the way to a wanted offset is
        left unused
    reciprocity
        use each trace with source and receiver swapped too
    method
        kriging, or matching pursuit with anti-alias weights (mpfi) or without (alft)
    neighbours
        recorded traces that predict a new one; by default 16, 36, 64 or 96 for a geometry
        of one to four dimensions
    window
        samples in a time window; by default about four periods
    pmax
        steepest slope after NMO along midpoint, and along offset, in time per distance; by
        default measured
    niter
        most events in a window for kriging, by default 5; or steps at each frequency for
        matching pursuit, by default 60
    reach
        a trace farther than this from all recorded ones, in midpoint and 0.3 of offset, is
        written dead; by default 2.5 times the radius of a usual neighbourhood
    condition
        y, n, or some of bias, edits, statics, mutes and gain; -edits leaves that one out
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G, which limits the size
        of a patch; by default 4G, or half the machine's if that is less
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished patches, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    Regularized
        ``data`` and its ``axes``; for each trace its ``coord``, whether it is ``new``, and its
        ``confidence``; the ``snr`` expected of the new traces, in dB; and, if the input had any,
        ``headers`` for `write_segy`.

    Examples
    --------
    >>> import numpy as np
    >>> import tracefill
    >>> x = np.random.default_rng(0).uniform(0, 500, 40)
    >>> def traces(x):
    ...     return np.sinc((np.arange(100) - 40 - 0.03 * x[:, None]) / 3)
    >>> wanted = np.arange(50.0, 450, 10)
    >>> result = tracefill.regularize(traces(x), x, wanted, keys="x", recorded=False)
    >>> bool(tracefill.snr(traces(wanted), result.data) > 20)
    True
    """

@overload
def rnapef(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, rect1: _Int = 40, rect2: _Int = 10, rect3: _Int = 10,
    niter: _Ints | None = None, passes: _Int | None = None, sametrace: bool = False,
    paper: bool = False, pef: Literal[False] | None = None, filt: ArrayLike | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill any gaps with an adaptive t-x or t-x-y prediction-error filter.

    The filter varies smoothly from sample to sample. It is learned where its stencil lies
    on live traces, stretched if they are decimated. The missing traces are then chosen to
    give the filter's output the least energy.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    a
        size of the filter in time, x and y, narrowed if too few of its stencils are wholly
        live; by default 11,3 along each space axis
    rect1
        smoothing radius of the coefficients in time
    rect2
        smoothing radius along x
    rect3
        smoothing radius along y, and z
    niter
        iterations for the filter, and for the fill; by default 60 and up to 40, or 200,200
        with paper=y
    passes
        with more than 1, a narrow filter makes a first fill and each further pass learns a=
        from the last fill; by default 3, or 1 with a= or paper=y
    sametrace
        also predict from earlier samples of the target's own trace, as published, which
        slows convergence
    paper
        run the algorithm as published: one filter, with coefficients at every sample,
        sametrace=y and no reflected copy
    pef
        if True, also return the last pass's coefficients: the axes of a=, then those of the
        data
    filt
        coefficients from pef=, used instead of learning
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Notes
    -----
    Sₙ is the data S shifted by the nth lag, and K is one where S and every Sₙ are live.
    Step 1 finds coefficients Bₙ(t, x) that vary smoothly (equation 13):

        min |K (S − Σ Bₙ Sₙ)|²

    Shaping regularization imposes the smoothness, with a smoother G and with λ the rms of
    the data (equations 9 to 11):

        λ² Bₙ + G[K Sₙ Σ Sₖ Bₖ − λ² Bₙ] = G[K Sₙ S]

    For traces decimated by m, the lags are stretched by m in time and space (equation 3).
    Step 2 keeps the live traces and solves for the others, with the lags unstretched
    (equations 14 and 15):

        min |S − Σ Bₙ Sₙ|²

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, every=2)
    >>> filled = tracefill.rnapef(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def rnapef(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, rect1: _Int = 40, rect2: _Int = 10, rect3: _Int = 10,
    niter: _Ints | None = None, passes: _Int | None = None, sametrace: bool = False,
    paper: bool = False, pef: Literal[False] | None = None, filt: ArrayLike | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def rnapef(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, rect1: _Int = 40, rect2: _Int = 10, rect3: _Int = 10,
    niter: _Ints | None = None, passes: _Int | None = None, sametrace: bool = False,
    paper: bool = False, pef: bool | None = None, filt: ArrayLike | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def rnapef(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, rect1: _Int = 40, rect2: _Int = 10, rect3: _Int = 10,
    niter: _Ints | None = None, passes: _Int | None = None, sametrace: bool = False,
    paper: bool = False, pef: bool | None = None, filt: ArrayLike | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def slpocs(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int = 40, final: _Float = 0.003, rect1: _Int = 24, rect2: _Int = 7, p0: _Float = 0.0,
    pmax: _Float = 6.0, condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill gaps in 2-D panels by thresholding in the seislet domain.

    The slopes come from plane-wave destruction, as in sfpwdfill. The threshold falls
    geometrically, and each step takes momentum from the last.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    niter
        iterations
    final
        the last threshold, as a fraction of the largest coefficient
    rect1
        smoothing radius of the slopes in time
    rect2
        smoothing radius along x
    p0
        starting slope, in samples per output trace
    pmax
        how far from p0 slopes are sought
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.slpocs(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def slpocs(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int = 40, final: _Float = 0.003, rect1: _Int = 24, rect2: _Int = 7, p0: _Float = 0.0,
    pmax: _Float = 6.0, condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def slpocs(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int = 40, final: _Float = 0.003, rect1: _Int = 24, rect2: _Int = 7, p0: _Float = 0.0,
    pmax: _Float = 6.0, condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def slpocs(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    niter: _Int = 40, final: _Float = 0.003, rect1: _Int = 24, rect2: _Int = 7, p0: _Float = 0.0,
    pmax: _Float = 6.0, condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

def snr(
    reference: ArrayLike, estimate: ArrayLike, mask: ArrayLike | None = None,
) -> float:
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

@overload
def spftxy(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Floats | None = None, delta: _Floats | None = None,
    causal: bool = False, sweeps: _Int = 3,
    start: Literal['auto', 'zero', 'rna', 'edges'] = 'auto', agc: _Int = 0, noise: _Float = 0.0,
    seed: _Int = 0, paper: bool = False, initial: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill any gaps with the t-x, t-x-y or t-x-y-z streaming prediction filter.

    A filter travels through the samples, learning from each live one and predicting each
    missing one from the traces around it, with no iteration.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    a
        size of the filter in time, x, y and z, made odd; by default 21,15 or 9,7,3 or
        7,5,3,3
    xi
        smoothness of the filter along each axis, time first, in the data's units; by
        default in proportion to a neighbourhood's rms norm
    delta
        strength of the similarity matrix along each axis, time first, per unit of the data;
        0 turns it off; by default 0.1 over the data's range
    causal
        predict only from traces already passed
    sweeps
        passes in changing directions, each starting from the one before; the last two are
        averaged
    start
        the first guess in missing traces: rna is sfrnapef's fill, and edges is that fill at
        the panel's edges only; auto is zero, but for regular decimation, which the filter
        cannot learn from zero, it is rna, or edges with paper=y
    agc
        radius in samples of a gain that is applied first and removed after
    noise
        standard deviation of noise added to the filled traces
    seed
        seed of that noise
    paper
        run the algorithm as published, with its stencil and similarity matrix
    initial
        if True, also return the data with the first guess of start=
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Notes
    -----
    D holds the neighbours of the sample d, and a is their filter. It fits d while staying
    near its predecessor aₙ along each axis n = t, x, y (equation 3):

        min (d − Dᵀa)² + Σ ξₙ² |a − Eₙ aₙ|²

    The similarity matrix Eₙ is diagonal. Each entry is 1 + δₙ times the difference that one
    step along n makes to the smoothed neighbour (equation 4). The solution is one step from
    the blend ã (equations 7 and 9):

        ξ² = Σ ξₙ²
        ã = Σ ξₙ² Eₙ aₙ / ξ²
        a = ã + D (d − Dᵀã) / (ξ² + DᵀD)

    At a missing sample a = ã and d = Dᵀa (equations 12 and 13).

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.spftxy(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def spftxy(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Floats | None = None, delta: _Floats | None = None,
    causal: bool = False, sweeps: _Int = 3,
    start: Literal['auto', 'zero', 'rna', 'edges'] = 'auto', agc: _Int = 0, noise: _Float = 0.0,
    seed: _Int = 0, paper: bool = False, initial: Literal[False] | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: Literal[False] | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def spftxy(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Floats | None = None, delta: _Floats | None = None,
    causal: bool = False, sweeps: _Int = 3,
    start: Literal['auto', 'zero', 'rna', 'edges'] = 'auto', agc: _Int = 0, noise: _Float = 0.0,
    seed: _Int = 0, paper: bool = False, initial: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def spftxy(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, xi: _Floats | None = None, delta: _Floats | None = None,
    causal: bool = False, sweeps: _Int = 3,
    start: Literal['auto', 'zero', 'rna', 'edges'] = 'auto', agc: _Int = 0, noise: _Float = 0.0,
    seed: _Int = 0, paper: bool = False, initial: bool | None = None,
    condition: str | Sequence[str] | bool | None = None, replace: bool = False,
    edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

@overload
def spfxy(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, lambdax: _Float | None = None, lambday: _Float | None = None,
    lambdaf: _Float | None = None, causal: bool = True, sweeps: _Int | None = None,
    paper: bool = False, condition: str | Sequence[str] | bool | None = None,
    replace: bool = False, edits: Literal[False] | None = None, jump: _Ints = (1,),
    dim: _Int | None = None, threads: _Int | None = None, memory: str | None = None,
    block: _Ints | None = None, blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> _Labelled:
    """Fill irregular gaps with the f-x or f-x-y streaming prediction filter.

    At each frequency a filter travels across the traces. It learns from every live one and
    predicts every missing one, with no iteration. It cannot learn a regular decimation.

    Parameters
    ----------
    data
        an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
        or an m8r.File
    mask
        nonzero where data are live, per trace or per sample; by default a trace that is
        all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    a
        coefficients along x, and y; by default 16 in 2-D and 7,3 in 3-D
    lambdax
        smoothness of the filter along x, in the units of an unnormalised Fourier transform
        of the data; by default 0.5 of a neighbourhood's rms norm, 0.2 in 3-D
    lambday
        smoothness along y; by default 0.8 lambdax
    lambdaf
        smoothness along frequency; by default 0.5 lambdax
    causal
        predict from traces already passed; n centres the filter on its target
    sweeps
        directions to average, of 2 in 2-D and 8 in 3-D; by default 2 in 2-D and 4 in 3-D,
        or 1 with paper=y
    paper
        run the algorithm as published; sweeps=2 then gives the authors' average
    condition
        y or n, or some of bias, edits, statics, mutes, gain, sampling, moveout, sorting;
        -statics is all but that step; by default y in sffill without weights=, and n
        elsewhere
    replace
        also refill live traces that are spiky, noisy, weak or reversed
    edits
        if True, also return for each trace: spikes, bursts, dropouts; 1 if noisy, weak,
        reversed; gain in dB, shift in samples, bias; samples muted at the top, at the
        bottom
    jump
        insert jump-1 traces between neighbours; one factor per space axis
    dim
        how many leading axes, time included, are filled together; by default as many as the
        data and the method have
    threads
        threads to use; by default OMP_NUM_THREADS or every core
    memory
        most memory for the arrays of one process, such as 500M or 8G; a panel that needs
        more is cut into blocks; by default 4G, or half the machine's if that is less
    block
        output traces in a block along each space axis; 0 is the whole axis; by default as
        many as memory= allows
    blend
        traces that neighbouring blocks share along each space axis; by default 24, or 6
        beyond 3-D, and at most a third of a block
    scheduler
        local for a Dask cluster of threads= processes on this machine, or a running
        scheduler's address; by default threads in this process
    checkpoint
        a folder for finished blocks, from which an interrupted run resumes
    verb
        describe the run on stderr

    Returns
    -------
    The filled array, DataArray or Stream, followed by any side outputs asked for, in the
    order above.

    Notes
    -----
    G holds the neighbours of the sample g at one frequency, and F is their filter. It fits
    g while staying near its predecessors in frequency, x and y (equation 14):

        min |g − GᵀF|² + λf² |F − F(f−1)|² + λx² |F − F(x−1)|² + λy² |F − F(y−1)|²

    The solution is one step from their blend F̃ (equations 16 and 17):

        λ² = λf² + λx² + λy²
        F̃ = [λf² F(f−1) + λx² F(x−1) + λy² F(y−1)] / λ²
        F = F̃ + G* (g − GᵀF̃) / (λ² + Σ|G|²)

    At a missing sample F = F̃ and g = GᵀF (equation 18), which feeds later predictions.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> filled = tracefill.spfxy(gaps, mask, axes=axes)
    >>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
    True
    """
@overload
def spfxy(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, lambdax: _Float | None = None, lambday: _Float | None = None,
    lambdaf: _Float | None = None, causal: bool = True, sweeps: _Int | None = None,
    paper: bool = False, condition: str | Sequence[str] | bool | None = None,
    replace: bool = False, edits: Literal[False] | None = None, jump: _Ints = (1,),
    dim: _Int | None = None, threads: _Int | None = None, memory: str | None = None,
    block: _Ints | None = None, blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> Array: ...
@overload
def spfxy(
    data: _Labelled, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, lambdax: _Float | None = None, lambday: _Float | None = None,
    lambdaf: _Float | None = None, causal: bool = True, sweeps: _Int | None = None,
    paper: bool = False, condition: str | Sequence[str] | bool | None = None,
    replace: bool = False, edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[_Labelled, *tuple[Any, ...]]: ...
@overload
def spfxy(
    data: ArrayLike, mask: ArrayLike | None = None, *, axes: Sequence[Axis] | None = None,
    a: _Ints | None = None, lambdax: _Float | None = None, lambday: _Float | None = None,
    lambdaf: _Float | None = None, causal: bool = True, sweeps: _Int | None = None,
    paper: bool = False, condition: str | Sequence[str] | bool | None = None,
    replace: bool = False, edits: bool | None = None, jump: _Ints = (1,), dim: _Int | None = None,
    threads: _Int | None = None, memory: str | None = None, block: _Ints | None = None,
    blend: _Ints | None = None, scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None, verb: bool = False,
) -> tuple[Array, *tuple[Any, ...]]: ...

def synth(
   
    model: Literal['curve', 'dome', 'alias', 'arc', 'planes', 'section', 'french', 'marine', 'cables', 'salt', 'spread', 'land'] = 'curve',
    *, n: _Ints | None = None, d: _Floats | None = None, o: _Floats | None = None,
    freq: _Float | None = None, band: _Floats | None = None, notch: _Floats | None = None,
    start: _Floats | None = None, px: _Floats | None = None, py: _Floats | None = None,
    amp: _Floats | None = None, peak: _Float = 1.0, noise: _Float = 0.0, seed: _Int = 0,
) -> tuple[Array, Axes]:
    """Model seismic data. In Python it returns the array, time last, and its axes.

    - curve: two curved events and a straight one, which cross (501 x 201)
    - dome: domed and faulted beds between two unconformities (200 x 151 x 100)
    - alias: a gather of ringing hyperbolas that alias at 4:1 (425 x 117)
    - arc: one curved event with steep flanks (251 x 241)
    - planes: plane waves; three of rank 2 unless start= lists others (204 x 64 x 64)
    - section: zero offset over faulted folds, with diffractions (500 x 321)
    - french: shots over a dome and a ramp, by Kirchhoff summation (176 x 81 x 61)
    - marine: deep-water shots with multiples (600 x 120 x 4)
    - cables: one shot of the same on several cables (300 x 96 x 11)
    - salt: deep-water shots over steep folds, with diffractions and multiples (300 x 96 x 33)
    - spread: one shot of the same on several cables, across a dip (300 x 96 x 11)
    - land: two midpoint and two offset axes (200 x 24 x 24 x 8 x 8)

    The last six keep their geology when the grid changes, as planes keep their slopes.
    The others stretch to fit it.

    Parameters
    ----------
    model
        what to model
    n
        samples per axis, time first, at most 2e9 in all; the rest stay the model's
    d
        steps in s and m, likewise
    o
        origins in s and m, likewise
    freq
        the Ricker wavelet's peak in Hz; by default the model's own
    band
        four corners in Hz of a flat wavelet to use instead
    notch
        frequencies in Hz to cut from the wavelet
    start
        planes: each one's sample on the first trace
    px
        planes: slopes along x in samples per trace
    py
        planes: slopes along y in samples per trace
    amp
        planes: relative amplitudes
    peak
        the largest amplitude before noise
    noise
        rms of white Gaussian noise, as a multiple of the signal's
    seed
        seed of the noise

    Returns
    -------
    data : ndarray
        The traces in float32, time last.
    axes : tuple of Axis
        Their axes, in the same order.

    Examples
    --------
    >>> import tracefill
    >>> data, axes = tracefill.synth("curve", n=(200, 60), noise=0.1)
    >>> data.shape, axes[-1].d
    ((60, 200), 0.004)
    """

def write(
    path: str | os.PathLike[str], data: ArrayLike, axes: Sequence[Axis] | None = None, *,
    packed: bool = False,
) -> None:
    """Write an array, time last, as native float, int or complex RSF.

    Parameters
    ----------
    path
        the header to write; the samples go to ``path@``, under DATAPATH if that is set
    data
        an array with time last
    axes
        one Axis per axis of the array; by default 4 ms samples, and traces one unit apart
    packed
        put the samples in the header's own file

    Examples
    --------
    >>> import numpy as np, tracefill
    >>> axes = tracefill.Axis(24, d=5.0, label="Offset", unit="m"), tracefill.Axis(100, d=0.001)
    >>> tracefill.write("shot.rsf", np.ones((24, 100)), axes)
    >>> tracefill.read("shot.rsf")[1] == axes
    True
    """

def write_segy(
    path: str | os.PathLike[str], data: ArrayLike, axes: Sequence[Axis] | None = None, *,
    headers: ArrayLike | None = None, su: bool | None = None,
    format: Literal['ibm', 'ieee', 'double', 'int8', 'int16', 'int24', 'int32', 'int64', 'uint8', 'uint16', 'uint24', 'uint32', 'uint64'] | None = None,
    endian: Literal['big', 'little'] | None = None, outside: bool = False, sort: bool = False,
    renumber: bool = False, mark: _Int | None = None, clip: bool = False,
    moved: bool | None = None,
) -> None:
    """Write an array, time last, as SEG-Y or SU. It takes the parameters of ``sfsegyout``.

    With the ``headers`` of `read_segy` it rebuilds that file and adds the filled traces; it
    then needs no ``axes``, even after ``jump=``. Otherwise it makes headers from ``axes``.

    Parameters
    ----------
    path : str or path
        The file, which is replaced only once it is complete.
    data : array
        The traces.
    axes : sequence of Axis, optional
        One for each axis of ``data``; by default 4 ms samples and traces one unit apart.
    headers : array, optional
        The ``headers`` of `read_segy`.
    su
        y for Seismic Unix, n for SEG-Y; by default as read, or else SEG-Y
    format
        sample format; by default as read, or else ieee
    endian
        byte order; by default as read, or else big for SEG-Y and little for Seismic Unix
    outside
        write every cell, also outside the survey's outline; empty ones are flagged dead
    sort
        write the traces in the grid's order rather than the original file's
    renumber
        multiply line numbers, in original traces too, where jump= puts traces between them
    mark
        identification code (bytes 29-30) of interpolated traces: 16385 for their kind's
        code plus 16384, 1 for that code alone; by default 16385, or 1 for Seismic Unix
    clip
        clip samples that do not fit an integer format, rather than stop
    moved
        y if coord= has moved the live traces to their cells' centres, so that their headers
        must follow; by default as the RSF header says

    Returns
    -------
    None

    Examples
    --------
    >>> import numpy as np
    >>> import tracefill
    >>> axes = tracefill.Axis(4, 25.0, 100.0, "Offset", "m"), tracefill.Axis(50, 0.002)
    >>> tracefill.write_segy("gather.sgy", np.ones((4, 50)), axes)
    >>> tracefill.read_segy("gather.sgy", keys="offset").axes[0]
    Axis(n=4, d=25.0, o=100.0, label='Offset', unit='m')
    """
