"""The models by name, on any grid, with noise."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Annotated, Literal, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.declare import Floats, Ints, Par, per_axis
from tracefill.messages import TracefillError
from tracefill.parameters import check_values, parameters_of
from tracefill.synthetic import kirchhoff, layers, patterns
from tracefill.synthetic.wavelets import Wavelet


class _Model(NamedTuple):
    draw: Callable[..., Array]
    freq: float
    axes: Axes  # in RSF's order


def _time(n: int, o: float = 0.0) -> Axis:
    return Axis(n, 0.004, o, "Time", "s")


def _metres(label: str, n: int, d: float, o: float = 0.0) -> Axis:
    return Axis(n, d, o, label, "m")


_MODELS = {
    "curve": _Model(patterns.curve, 13, (_time(501), _metres("Distance", 201, 10))),
    "dome": _Model(patterns.dome, 21, (_time(200), _metres("X", 151, 10), _metres("Y", 100, 10))),
    "alias": _Model(patterns.alias, 10, (_time(425), _metres("Offset", 117, 12.5))),
    "arc": _Model(patterns.arc, 25, (_time(251), _metres("Distance", 241, 10))),
    "planes": _Model(patterns.planes, 30, (_time(204), _metres("X", 64, 10), _metres("Y", 64, 10))),
    "section": _Model(kirchhoff.section, 20, (_time(500), _metres("Distance", 321, 12.5))),
    "french": _Model(
        kirchhoff.french,
        20,
        (_time(176, 0.35), _metres("Offset", 81, 15, -600), _metres("Shot", 61, 15, 250)),
    ),
    "marine": _Model(
        layers.marine,
        30,
        (_time(600, 1.8), _metres("Offset", 120, 25, 100), _metres("Shot", 4, 25)),
    ),
    "cables": _Model(
        layers.cables,
        25,
        (_time(300, 1.9), _metres("Offset", 96, 25, 100), _metres("Crossline", 11, 50, -250)),
    ),
    "salt": _Model(
        layers.salt,
        30,
        (_time(300, 2.2), _metres("Offset", 96, 25, 100), _metres("Shot", 33, 25)),
    ),
    "spread": _Model(
        layers.spread,
        30,
        (_time(300, 1.9), _metres("Offset", 96, 25, 100), _metres("Crossline", 11, 50, -250)),
    ),
    "land": _Model(
        layers.land,
        22,
        (
            _time(200, 0.2),
            _metres("Midpoint x", 24, 25),
            _metres("Midpoint y", 24, 25),
            _metres("Offset x", 8, 100, -350),
            _metres("Offset y", 8, 100, -350),
        ),
    ),
}
_Name = Literal[
    "curve",
    "dome",
    "alias",
    "arc",
    "planes",
    "section",
    "french",
    "marine",
    "cables",
    "salt",
    "spread",
    "land",
]
_MOST_SAMPLES = 2e9
# First sample, slopes along x and y, amplitude. Two share their slope along y, so the rank is 2.
_THREE_PLANES = ((30, 0.9, 0.5, 1.0), (130, -0.7, 0.5, 0.9), (165, 0.3, -0.9, 0.7))


def synth(
    model: Annotated[_Name, Par("what to model")] = "curve",
    *,
    n: Annotated[
        Ints | None,
        Par("samples per axis, time first, at most 2e9 in all; the rest stay the model's", min=1),
    ] = None,
    d: Annotated[Floats | None, Par("steps in s and m, likewise", above=0)] = None,
    o: Annotated[Floats | None, Par("origins in s and m, likewise")] = None,
    freq: Annotated[
        float | None, Par("the Ricker wavelet's peak in Hz; by default the model's own", above=0)
    ] = None,
    band: Annotated[
        Floats | None, Par("four corners in Hz of a flat wavelet to use instead", min=0)
    ] = None,
    notch: Annotated[Floats | None, Par("frequencies in Hz to cut from the wavelet", min=0)] = None,
    start: Annotated[Floats | None, Par("planes: each one's sample on the first trace")] = None,
    px: Annotated[Floats | None, Par("planes: slopes along x in samples per trace")] = None,
    py: Annotated[Floats | None, Par("planes: slopes along y in samples per trace")] = None,
    amp: Annotated[Floats | None, Par("planes: relative amplitudes")] = None,
    peak: Annotated[float, Par("the largest amplitude before noise", above=0, max=1e30)] = 1.0,
    noise: Annotated[
        float, Par("rms of white Gaussian noise, as a multiple of the signal's", min=0, max=1e6)
    ] = 0.0,
    seed: Annotated[int, Par("seed of the noise", min=0)] = 0,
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
    given = check_values(parameters_of(synth), locals())
    chosen = _MODELS[given["model"]]
    axes = _grid(chosen.axes, {key: given[key] or () for key in "ndo"})
    wavelet = _wavelet(given["freq"] or chosen.freq, given["band"], given["notch"], axes[-1])
    columns = {key: given[key] for key in ("start", "px", "py", "amp")}
    if model == "planes":
        data = chosen.draw(axes, wavelet, _planes(columns))
    elif any(columns.values()):
        raise TracefillError("start=, px=, py= and amp= describe planes; add model=planes")
    elif model == "alias" and (band or notch):
        raise TracefillError("model=alias rings at one frequency; set it with freq=")
    else:
        data = chosen.draw(axes, wavelet)
    data = _finish(data.reshape(shape_of(axes)), given["peak"], given["noise"], given["seed"])
    while len(axes) > 2 and axes[0].n == 1:
        data, axes = data[0], axes[1:]
    return data, axes


def _finish(data: Array, peak: float, noise: float, seed: int) -> Array:
    """Scale to a peak, then add noise."""
    largest = max(data.max(), -data.min())
    if not largest > 0:
        raise TracefillError("no event falls inside this grid; check n=, d= and o=")
    data = (data * (peak / largest)).astype(np.float32, copy=False)
    if noise:
        rms = np.sqrt(np.mean(np.square(data, dtype=np.float64)))
        random = np.random.default_rng(seed).standard_normal(data.shape, np.float32)
        data += np.float32(noise * rms) * random
    return data


def _grid(own: Axes, changes: dict[str, Sequence[float]]) -> Axes:
    axes = list(own)
    for key, values in changes.items():
        if len(values) > len(axes):
            raise TracefillError(
                f"{key}= has {len(values)} values but this model has {len(axes)} axes; shorten it"
            )
        for i, value in enumerate(values):
            axes[i] = axes[i]._replace(**{key: value})  # type: ignore[arg-type]
    if axes[0].n < 2:
        raise TracefillError("a trace needs at least two samples; raise the first value of n=")
    if prod(axis.n for axis in axes) > _MOST_SAMPLES:
        raise TracefillError("n= makes more than 2e9 samples; lower it")
    return tuple(reversed(axes))


def _wavelet(
    freq: float, band: Sequence[float] | None, notch: Sequence[float] | None, time: Axis
) -> Wavelet:
    if band is not None and (len(band) != 4 or list(band) != sorted(band)):
        raise TracefillError("band= takes four rising frequencies, as in band=4,8,90,100")
    if (band[0] if band else freq) >= 0.5 / time.d:
        raise TracefillError(
            f"the wavelet lies beyond the Nyquist frequency, {0.5 / time.d:g} Hz; "
            "lower freq= or band=, or the first value of d="
        )
    return Wavelet(freq, band, notch or ())


def _planes(columns: dict[str, Sequence[float] | None]) -> Sequence[Sequence[float]]:
    if columns["start"] is None:
        if any(columns.values()):
            raise TracefillError("px=, py= and amp= need start=, with one value per plane")
        return _THREE_PLANES
    count = len(columns["start"])
    for key, values in columns.items():
        if values and len(values) > count:
            raise TracefillError(f"{key}= has more values than start=; give one per plane")
    filled = (per_axis(k, v or (float(k == "amp"),), count) for k, v in columns.items())
    return list(zip(*filled, strict=True))
