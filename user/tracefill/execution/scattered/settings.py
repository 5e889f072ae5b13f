"""Deriving from the data what the user has not given: band, window, velocities and slopes."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_imap
from tracefill.declare import per_axis
from tracefill.execution.scattered.options import RegularizeOptions
from tracefill.execution.scattered.predict import USUAL_EVENTS, Alignment, Settings, neighbourhood
from tracefill.execution.scattered.recording import Recording
from tracefill.formats.positions import SECONDS, velocity_picks
from tracefill.formats.tables import Table
from tracefill.geometry.neighbours import (
    OFFSET_WEIGHT,
    Neighbours,
    distances_of,
    midpoints_of,
    spread,
)
from tracefill.messages import TracefillError, note, report
from tracefill.methods.kriging.scattered import measured_slopes
from tracefill.numerics.nmo import velocity_function
from tracefill.numerics.velocities import Velocities, running_mean, scan_velocity
from tracefill.numerics.warp import extension_of
from tracefill.spectral.beams import Band

_SAMPLED_TRACES, _SAMPLED_GROUPS = 256, 8
_PERIODS = 4.0  # in a window
_BAND_ENERGY = 0.9995
_MOST_EVENTS = 32
_GATHERS, _GATHER_TRACES = 10, 40  # for the velocity scan at one site


def derive(
    recording: Recording,
    neighbours: Neighbours,
    wanted: Array,
    velocities: Velocities | None,
    options: RegularizeOptions,
    steps: tuple[str, ...],
) -> Settings:
    time, kriging = recording.time, options.method == "kriging"
    if kriging and (options.niter or 0) > _MOST_EVENTS:
        raise TracefillError(f"kriging takes at most niter={_MOST_EVENTS} events; lower it")
    sample = np.nan_to_num(recording.read(spread(len(recording.rows), _SAMPLED_TRACES))).astype(
        float
    )
    sample -= sample.mean(axis=1, keepdims=True)
    band = signal_band(sample)
    extension = extension_of(sample, 1 / band.dominant)
    if (
        velocities is None
        and options.nmo
        and np.ptp(distances_of(recording.positions)) > 1e-3 * neighbours.radius
    ):
        velocities = _scanned(recording, wanted, 1 / band.dominant)
    niter = options.niter or (USUAL_EVENTS if kriging else 60)
    settings = Settings(
        time, band, extension, (0, 0), velocities, options.stretch, options.method, niter, steps
    )
    per_sample = np.array([1, OFFSET_WEIGHT]) * time.d * recording.placing.scale
    if options.pmax:
        slopes = per_axis("pmax", options.pmax, 2) / per_sample
    else:
        slopes = _slopes(settings, recording, neighbours, wanted)
    # A steep event must stay within one window across a neighbourhood.
    size = options.window or np.clip(
        1.5 * slopes.max() * neighbours.radius, band.size, 3 * band.size
    )
    band = replace(band, size=2 * (int(min(size, 2 * time.n)) // 2))
    pmax = _listed(slopes * per_sample)
    note(
        f"neighbours={neighbours.count} window={band.size} pmax={pmax}, "
        f"frequencies to {band.highest / time.d:.3g}"
    )
    return replace(settings, band=band, slopes=(float(slopes[0]), float(slopes[1])))


def _listed(values: Array) -> str:
    return ",".join(f"{float(f'{value:.3g}'):g}" for value in values)


def given_velocities(
    table: Table | Array | None, recording: Recording, options: RegularizeOptions
) -> Velocities | None:
    """Those of ``velocity=`` or ``vnmo=``, once they are seen to be in the data's units."""
    time, placing = recording.time, recording.placing
    if options.tnmo and not options.vnmo:
        raise TracefillError("tnmo= needs vnmo=; give a velocity for each time")
    if table is None and not options.vnmo:
        return None
    if not options.nmo or (table is not None and options.vnmo):
        raise TracefillError("velocity=, vnmo= and nmo=n contradict one another; give only one")
    name, seconds = "vnmo=" if table is None else "velocity=", SECONDS.get(time.unit.lower(), 1.0)
    if table is None:
        velocity_function(time, options.vnmo or (), options.tnmo)  # It checks the two lists.
        table = np.column_stack([options.tnmo or (0,), options.vnmo or ()])
    sites, picks = velocity_picks(table, time, placing.metres, placing.to_map)
    picks = [rows * (1, placing.scale) for rows in picks]
    speeds = np.concatenate(picks)[:, 1]
    end, offsets = time.o + time.d * time.n, distances_of(recording.positions)
    if (
        seconds != 1
        and offsets.max() / speeds.min() < time.d < offsets.max() / speeds.min() / seconds
    ):
        picks = [rows * (1, seconds) for rows in picks]  # They are per second, and the axis is not.
    elif np.median(offsets) / speeds.max() > 10 * abs(end):
        raise TracefillError(
            f"at the velocities of {name}, up to {speeds.max() / placing.scale:g}, nothing would "
            "arrive within the traces; give them in the units of the positions, such as m/s"
        )
    midpoints = midpoints_of(recording.positions)
    away = np.linalg.norm(sites - midpoints.mean(axis=0), axis=1).min()
    if len(sites) > 1 and away > 5 * (np.ptp(midpoints, axis=0).max() + offsets.max()):
        raise TracefillError(f"the sites of {name} are far from the survey; check their x and y")
    return Velocities(sites, picks)


def signal_band(traces: Array) -> Band:
    """The band of what rises above white noise, with each trace counting alike."""
    length = traces.shape[1]
    ramp = np.minimum(np.arange(0.5, length) / max(2, length / 20), 1)
    power = np.abs(np.fft.rfft(traces * np.sin(np.pi / 2 * ramp * ramp[::-1]) ** 2)) ** 2
    power = (power / (power.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    floor = np.quantile(running_mean(power, 2 * (length // 100) + 1), 0.2)
    signal = np.maximum(power - floor * (1 + 4 / np.sqrt(len(traces))), 0)
    below = np.cumsum(signal if signal.sum() > 0.3 * power.sum() else power + 1e-300)
    middle, top = (np.searchsorted(below, np.array([0.5, _BAND_ENERGY]) * below[-1]) + 0.5) / length
    middle = float(np.clip(middle, 2 / length, 0.25))
    size = 2 * round(_PERIODS / middle / 2)
    return Band(size, float(min(0.5, max(top + 1 / size, 2 * middle))), middle)


def _scanned(recording: Recording, wanted: Array, period: float) -> Velocities:
    """A function for each square, two spreads wide, that holds wanted traces."""
    offsets, midpoints = distances_of(recording.positions), midpoints_of(recording.positions)
    places, tree = midpoints_of(wanted), KDTree(midpoints)
    side = max(4 * offsets.max(), np.ptp(places, axis=0).max() / 64)
    squares = np.unique((places - places.min(axis=0)) // side @ (1, 1j), return_inverse=True)[1]
    members = np.split(
        places[np.argsort(squares, kind="stable")], np.bincount(squares).cumsum()[:-1]
    )

    def gathers(own: Array) -> list[tuple[Array, Array]]:
        found = tree.query(own[spread(len(own), _GATHERS)], min(_GATHER_TRACES, tree.n))[1]
        return [
            (np.nan_to_num(recording.read(k)), offsets[k])
            for k in np.unique(np.sort(found), axis=0)
        ]

    picks = list(
        parallel_imap(lambda own: scan_velocity(own, recording.time, period), map(gathers, members))
    )
    times, speeds = np.median(picks, axis=0)[
        np.linspace(0, len(picks[0]) - 1, 9).astype(int)[2:7:2]
    ].T
    speeds /= recording.placing.scale
    report(
        f"no velocities were given, so the data were scanned at {len(picks)} "
        f"site{'s' * (len(picks) > 1)}: "
        f"about vnmo={_listed(speeds)} tnmo={_listed(times)}"
    )
    return Velocities(np.array([own.mean(axis=0) for own in members]), picks)


def _slopes(
    settings: Settings, recording: Recording, neighbours: Neighbours, wanted: Array
) -> Array:
    """The steepest slopes that matter near the wanted traces, from a wide search at a few."""
    band = settings.band
    if neighbours.dimensions < 3:  # Few axes leave room for a wider search.
        band = replace(band, size=2 * band.size)
    widest = 0.45 * band.size / neighbours.radius
    trial = replace(settings, band=band, slopes=(widest, widest))
    # About recorded traces, since a neighbourhood in a hole is a poor antenna.
    centres = recording.positions[
        np.unique(neighbours.nearest(wanted[spread(len(wanted), _SAMPLED_GROUPS)])[1])
    ]
    groups = (neighbours.group(np.array([k]), centres) for k in range(len(centres)))
    inputs = (
        (
            Alignment(trial, g.positions(recording.positions), centres[g.targets]),
            recording.read(g.traces),
        )
        for g in groups
    )
    found = np.vstack(
        [*parallel_imap(lambda one: measured_slopes(neighbourhood(trial, *one)[0]), inputs)]
    )
    if not found[:, 2].sum() > 0:
        return np.full(2, widest / 2)
    steepest = np.quantile(found[:, :2], 0.95, axis=0, weights=found[:, 2], method="inverted_cdf")
    return np.clip(1.25 * steepest, widest / 8, widest)
