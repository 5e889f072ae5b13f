"""Generalized f-k interpolation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import lcm, pi, prod
from typing import Annotated, Any, Literal

import numpy as np
from numpy import fft

from tracefill.axes import Array, Axes, Axis, seismic_axes
from tracefill.compiled.threads import thread_count
from tracefill.declare import Floats, Ints, Par, Side, Sink, Traits, method, per_axis
from tracefill.messages import TracefillError
from tracefill.methods.fourier.gfki_gather import matched, offsets_from_axes, offsets_from_recorded
from tracefill.methods.fourier.gfki_operator import Operator, lagrange
from tracefill.methods.fourier.regular import Pass, densify, output_window, passes, regular_lattice
from tracefill.numerics.nmo import nmo, velocity_function
from tracefill.numerics.windows import Span, Window, region
from tracefill.spectral.windowed import (
    Band,
    HighCut,
    LowCut,
    Overlap,
    TimeWindows,
    band_of,
    in_array_order,
    time_step,
    window_sizes,
    working_bytes,
)

# The default window: samples, and recorded traces along axes that are refined and are not.
_SAMPLES, _TRACES, _OTHER_TRACES = 144, 12, 20
_PAPER_SAMPLES = 128  # The paper advises 64 to 128 samples by 8 to 16 traces.
_MOST_DROPPED = 4  # traces made for each one kept by paper=y, at jumps up to 1,4
# Each step passes over a window's spectra once, so they are kept small enough for the cache.
_CACHED_VALUES = 1 << 16


@dataclass(frozen=True)
class _Settings:
    """The parameters that shape a pass. ``dips`` is in samples per output trace, per trace."""

    design: str
    window: Ints | None
    overlap: float
    pad: Ints
    taper: Floats | None
    bias: float
    clip: float
    zero: float
    shortcut: bool
    band: Band
    dips: Array | None

    def plan(
        self, shape: tuple[int, ...], step: Pass
    ) -> tuple[TimeWindows, Sequence[int], Operator]:
        """The time windows, the recorded traces in a window, and the operator."""
        space = (_TRACES if f > 1 else _OTHER_TRACES for f in reversed(step.factors))
        *counts, size = window_sizes(self.window or (_SAMPLES, *space), shape)
        if self.design != "power":  # A plane wave's ratio is exact on a multiple of L traces.
            counts = [n - n % step.factor or n for n in counts]
        *pads, time_pad = in_array_order("pad", self.pad, len(shape))
        times = TimeWindows(shape[-1], size, self.overlap, time_pad, self.band)
        sizes = tuple(n + min(pad, n) for n, pad in zip(counts, pads, strict=True))
        tapers: Sequence[float]
        if self.taper:
            tapers = per_axis("taper", self.taper, len(shape))[::-1]
        else:
            reaches = (*(max(n, _TRACES) / 4 for n in counts), max(size, _SAMPLES) / 18)
            tapers = [step.factor * reach for reach in reaches]
        lengths = (*(f * n for f, n in zip(step.factors, sizes, strict=True)), times.nfft)
        widths = tuple(n / (2 * pi * t) if t else 0.0 for n, t in zip(lengths, tapers, strict=True))
        limits = self.bias, self.clip, self.zero
        operator = Operator(step.factors, sizes, self.design, *limits, widths, self.shortcut)
        return times, counts, operator

    def guides(
        self, coarse: Array, times: TimeWindows, group: Sequence[Span], factor: int
    ) -> Array:
        """The spectra at f/L, which zero padding in time gives (step 2a)."""
        if not self.shortcut:
            return times.spectra(coarse, group, factor)
        places = times.frequencies * times.nfft / factor
        tapered = np.stack([coarse[..., span.where] * span.weight for span in group], axis=-2)
        return lagrange(fft.fft(tapered, times.nfft), places, (times.size - 1) / 2 / times.nfft)

    def hybrid(
        self,
        operator: Operator,
        guide: Array,
        times: TimeWindows,
        step: Pass,
        where: tuple[slice, ...],
    ) -> Array:
        """H, with the sinc operator at frequencies that the window's dips cannot alias."""
        if self.dips is None:
            return operator.of(guide)
        spacing = max(s.step * f for s, f in zip(step.grid, step.factors, strict=True) if f > 1)
        aliased = times.frequencies * self.dips[step.grid][where].max() * spacing >= 0.5
        return np.where(aliased, operator.of(guide) if aliased.any() else 0, operator.sinc())


def _refine(settings: _Settings, coarse: Array, step: Pass, kept: Ints = ()) -> Array:
    times, counts, operator = settings.plan(coarse.shape, step)

    def refine(spectra: Array, guide: Array, window: Window) -> Array:
        gains = settings.hybrid(operator, guide, times, step, region(window))
        if kept:
            gains = gains * operator.gate(kept)
        filtered = operator.filtered(gains, operator.known(spectra))
        return operator.traces(filtered, [len(span.weight) for span in window])

    guides = partial(settings.guides, coarse, times, factor=step.factor)
    most = times.how_many(prod(operator.fine_sizes), _CACHED_VALUES)
    return step.run(coarse, times, counts, guides, refine, most)


def _refine_every_axis(settings: _Settings, coarse: Array, step: Pass) -> Array:
    """As the paper does: one factor on all axes, then only the wanted wavenumbers and traces."""
    settings, every = _one_factor(settings, step)
    wanted = tuple(slice(None, None, every.factor // f) for f in step.factors)
    return _refine(settings, coarse, every, step.factors)[wanted]


def _one_factor(settings: _Settings, step: Pass) -> tuple[_Settings, Pass]:
    """The pass with one factor whose grid holds that of ``step``, and the dips on that grid."""
    factor, ndim = lcm(*step.factors), len(step.factors)
    if settings.dips is not None:
        dips = settings.dips[step.grid] * step.factor / factor
        settings = replace(
            settings, dips=np.kron(dips, np.ones([factor // f for f in step.factors]))
        )
    return settings, Pass((factor,) * ndim, (slice(None, None, 1),) * ndim)


def _wavenumber_axis(traces: int, factor: int, axis: Axis) -> Axis:
    count, step = traces * factor, 1 / (traces * (axis.d or factor))
    return Axis(count, step, -(count // 2) * step, "Wavenumber", f"1/{axis.unit or 'trace'}")


def _show_steps(
    settings: _Settings, step: Pass, recorded: Array, axes: Axes, sinks: Sequence[Sink | None]
) -> None:
    """Write |C|, |S|, |Z|, |H| and |G| of the panel as one window, with k = 0 in the middle.

    ``axes`` are those of the recorded traces.
    """
    space = range(recorded.ndim - 1)
    times, counts, operator = replace(settings, window=(0,)).plan(recorded.shape, step)
    recorded = recorded[tuple(map(slice, counts))]
    known = operator.known(times.spectra(recorded))
    guide = settings.guides(recorded, times, times.spans, step.factor)
    stretched, copies = next(operator.stretched(guide)), (*step.factors, 1, 1)
    gains = settings.hybrid(operator, guide, times, step, ())
    copied, zeroed = np.tile(known, copies), np.tile(operator.zeroed(stretched), copies)
    bin_width = 1 / (times.nfft * (time_step(axes) or 1))
    frequency = Axis(len(times.frequencies), bin_width, times.bins.start * bin_width)
    wavenumbers = map(_wavenumber_axis, operator.sizes, step.factors, axes)
    fk_axes = (*wavenumbers, frequency._replace(label="Frequency", unit="Hz"))
    for sink, value in zip(sinks, (copied, stretched, zeroed, gains, gains * copied), strict=True):
        if sink:
            sink(fft.fftshift(np.abs(value[..., 0, :]), space), fk_axes)


def _dips(maxdip: Floats, picks: Floats | None, offsets: Array) -> Array:
    picks = picks or (0.0,)
    if len(picks) != len(maxdip) or (np.diff(picks) <= 0).any():
        raise TracefillError("dipoffset= needs one offset for each maxdip=, in increasing order")
    return np.interp(offsets, picks, maxdip)


def _memory(
    shape: tuple[int, ...],
    *,
    window: Ints | None,
    pad: Ints,
    design: str,
    match: str,
    paper: bool = False,
    **_: Any,
) -> float:
    if paper and len(shape) > 2:  # The traces that are dropped are made first.
        shape = (_MOST_DROPPED * shape[0], *shape[1:])
    *sizes, size = window_sizes(window := output_window(window, _TRACES), shape)
    *pads, time_pad = in_array_order("pad", pad, len(shape))
    padding = prod(1 + min(1, 5 * extra / n) for extra, n in zip(pads, sizes, strict=True))
    growth = 1 + time_pad / size
    # Rounded down to a multiple of L traces, a window of a whole axis becomes two.
    pieces = (
        (5 if design == "power" and not paper else 9 * min(thread_count(), 4)) * padding * growth
    )
    return working_bytes(
        shape, window, 6 * growth + 5 * (match != "none"), pieces, 0, _CACHED_VALUES
    )


@method(
    Traits(
        dims=3,
        example="sfgfki < coarse.rsf jump=2 > fine.rsf",
        paper="Gülünay 2003, Geophysics 68, 355-369",
        memory=_memory,
    )
)
def gfki(
    data: Array,
    live: Array,
    *,
    axes: Axes | None = None,
    paper: Annotated[
        bool,
        Par(
            "run the published steps: design=ratio, unless it is ufki, with one factor on all "
            "space axes, and by default no taper and windows of 128 samples by 12 traces"
        ),
    ] = False,
    design: Annotated[
        Literal["power", "ratio", "ufki"],
        Par(
            "the operator: ratio is the paper's S/Z, power its least-squares fit to every way "
            "of zeroing traces, and ufki equation A-8"
        ),
    ] = "power",
    window: Annotated[
        Ints | None,
        Par(
            "samples, then recorded traces along each axis; 0 is the whole axis; by default "
            "144 samples by 12 traces, or 20 along an axis that gains none",
            min=0,
        ),
    ] = None,
    overlap: Overlap = 0.3,
    pad: Annotated[
        Ints, Par("zeros after a window: samples, then traces up to its own size", min=0, max=4096)
    ] = (0, 4),
    taper: Annotated[
        Floats | None,
        Par(
            "standard deviation of the operator's Gaussian taper: samples, then output traces; "
            "0 is no taper; by default 8 and 3 times the jump, and more in larger windows",
            min=0,
        ),
    ] = None,
    bias: Annotated[
        float, Par("white noise in the denominator, as a fraction of its peak", min=0, max=1)
    ] = 0.02,
    clip: Annotated[
        float, Par("clip the operator at this multiple of its expected peak, L or L²", above=0)
    ] = 1.0,
    zero: Annotated[
        float | None,
        Par(
            "zero the operator below this fraction of its expected peak; "
            "by default 0.5, or 0 for design=power",
            min=0,
            max=1,
        ),
    ] = None,
    lagrange: Annotated[
        bool, Par("get the stretched transform by Lagrange interpolation, not zero padding")
    ] = False,
    maxdip: Annotated[
        Floats | None,
        Par(
            "steepest dip after NMO, in samples per recorded trace; frequencies that it cannot "
            "alias get the sinc operator; by default none do",
            min=0,
        ),
    ] = None,
    dipoffset: Annotated[
        Floats | None, Par("the offset of each maxdip=, when there are several", min=0)
    ] = None,
    vnmo: Annotated[
        Floats | None,
        Par("velocities of a temporary NMO, in the axes' units; by default no NMO", above=0),
    ] = None,
    tnmo: Annotated[Floats | None, Par("the time of each vnmo=, when there are several")] = None,
    offaxes: Annotated[
        Ints,
        Par("the axes whose coordinates make up the full offset: 2,3 for a shot's cables", min=2),
    ] = (2,),
    offset: Annotated[
        Array | None, Side("each input trace's offset, in place of offaxes=", grid="trace")
    ] = None,
    match: Annotated[
        Literal["none", "spectrum", "noise"],
        Par("give new traces the recorded ones' spectrum, by scaling it or by adding noise"),
    ] = "none",
    fmin: LowCut = 0.0,
    fmax: HighCut = None,
    copied: Annotated[Sink | None, Side("|C|, the spectrum with zero traces", scales=1)] = None,
    stretched: Annotated[Sink | None, Side("|S|, the operator's numerator", scales=1)] = None,
    zeroed: Annotated[Sink | None, Side("|Z|, the operator's denominator", scales=1)] = None,
    operator: Annotated[Sink | None, Side("|H|, the operator")] = None,
    filtered: Annotated[Sink | None, Side("|G|, the product of H and C", scales=1)] = None,
) -> Array:
    """Interpolate regularly decimated, aliased traces in the f-k domain.

    Inserting zero traces repeats a window's spectrum along wavenumber. An operator designed
    at L times lower frequencies keeps the true copy of each event and removes the others.
    In 3-D, jump=2 refines both space axes, and jump=1,2 adds only shots or cables.

    One plane wave is reproduced exactly with design=ratio window=0 taper=0 zero=0 bias=1e-6.

    The side outputs are amplitude spectra of the whole panel as one window, on the output's
    axes. S and Z hold what was recorded at 1/L of those frequencies and wavenumbers.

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
    """
    lattice, axes = regular_lattice(live), axes or seismic_axes(data.shape)
    if tnmo and not vnmo:
        raise TracefillError("tnmo= has no velocities; give vnmo= too")
    if dipoffset and not maxdip:
        raise TracefillError("dipoffset= has no dips; give maxdip= too")
    if offset is None:
        offsets = offsets_from_axes(axes, offaxes)
    else:
        offsets = offsets_from_recorded(offset, lattice, live.shape)
    dips = _dips(maxdip, dipoffset, offsets) / max(lattice.steps) if maxdip else None
    if paper:
        design = "ratio" if design == "power" else design
        window, taper = window or (_PAPER_SAMPLES, _TRACES), taper or (0.0,)
    zero = (0.0 if design == "power" else 0.5) if zero is None else zero
    band = band_of(fmin, fmax, axes)
    settings = _Settings(
        design, window, overlap, pad, taper, bias, clip, zero, lagrange, band, dips
    )

    recorded = data[lattice.slices]
    if vnmo:
        velocity = velocity_function(axes[-1], vnmo, tnmo)
        recorded = nmo(recorded, axes[-1], offsets[lattice.slices], velocity)
        if data.any() and not recorded.any():
            raise TracefillError("NMO moved every sample off the traces; check vnmo='s units")
    plan = list(passes(lattice, primes=design == "power", together=True))
    if paper and plan:
        plan = [Pass(lattice.steps, plan[-1].grid)]
    if any(sinks := (copied, stretched, zeroed, operator, filtered)):
        shown = plan if paper else list(passes(lattice, primes=False, together=True))
        if len(shown) != 1:
            raise TracefillError(
                "the spectra need one factor above 1; give jump=, equal on its axes"
            )
        spacings = [
            axis._replace(d=axis.d * n) for axis, n in zip(axes, lattice.steps, strict=False)
        ]
        run = _one_factor(settings, shown[0]) if paper else (settings, shown[0])
        _show_steps(*run, recorded, (*spacings, axes[-1]), sinks)
    refine = partial(_refine_every_axis if paper else _refine, settings)
    filled = densify(recorded, lattice, live.shape, refine, plan, band)
    if vnmo:
        filled = nmo(filled, axes[-1], offsets, velocity, inverse=True)
        filled[lattice.slices] = data[lattice.slices]
    return filled if match == "none" else matched(filled, lattice, match == "noise", band)
