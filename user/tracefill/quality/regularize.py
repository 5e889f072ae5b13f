"""Regularisation from end to end: traces at true positions in, traces at wanted ones out."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracefill import __version__
from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.conditioning.repair import summary
from tracefill.conditioning.steps import chosen_steps
from tracefill.execution.scattered.options import OPERATIONAL, RegularizeOptions
from tracefill.execution.scattered.patches import Patches
from tracefill.execution.scattered.predict import Settings, predicting
from tracefill.execution.scattered.recording import Recording, in_batches, rows_from
from tracefill.execution.scattered.settings import derive, given_velocities
from tracefill.execution.scattered.wanted import Target, list_traces
from tracefill.formats.files import replacing
from tracefill.formats.placing import placing_of, read_columns
from tracefill.formats.rsf import Dataset, as_array, checked_axes
from tracefill.formats.segy import Survey
from tracefill.formats.sources import ArraySource, Source, gathered, scratch
from tracefill.formats.tables import Table
from tracefill.geometry.neighbours import Neighbours
from tracefill.geometry.targets import NAMES
from tracefill.messages import TracefillError, report, warn
from tracefill.parameters import check_values, parameters_of
from tracefill.quality.stations import Calibration, calibrate

_DOUBTFUL = 0.5  # confidence


class Regularized(NamedTuple):
    """What `regularize` returns. Each array has a row for each trace written."""

    data: Array
    axes: Axes
    coord: Array
    new: Array
    confidence: Array
    snr: float
    headers: Array | None


class Run:
    """One regularisation. Making it does the work, and keeps the new traces in a scratch file."""

    def __init__(
        self,
        files: ExitStack,
        source: Source,
        time: Axis,
        places: tuple[Source | None, Table | Array | None],
        to: Target,
        velocity: Table | Array | None,
        options: RegularizeOptions,
    ) -> None:
        self.options, self.lines = options, list[tuple[str, bool]]()
        steps = chosen_steps(options.condition)
        moveout = velocity is not None or options.vnmo is not None
        placing = placing_of(*places, prod(source.shape[:-1]), options.keys, moveout)
        self.recording = recording = Recording(
            source, time, placing, options.checkpoint is not None
        )
        velocities = given_velocities(velocity, recording, options)
        self.neighbours = Neighbours(recording.positions, options.neighbours, options.reciprocity)
        self.origin, self.positions, self.reached = list_traces(
            to, recording, self.neighbours, options
        )
        self.axes = Axis(len(self.origin), label="Trace"), time
        self.confidence = ((self.origin >= 0) & ~recording.empty[self.origin]).astype(np.float32)
        self.snr, self.settings = np.nan, None
        self._new = files.enter_context(scratch(shape_of(self.axes), np.dtype(np.float32)))
        self._first_new = int((self.origin < 0).argmax())
        new = np.count_nonzero(self.origin < 0)
        self._say(f"{new} new traces from {len(recording.rows)} recorded ones, by {options.method}")
        if len(self.reached):
            wanted = self.positions[self.reached]
            with predicting(options.threads):
                self.settings = derive(
                    recording, self.neighbours, wanted, velocities, options, steps
                )
                self._predict(wanted, self.settings)
        if dead := new - len(self.reached):
            self._say(
                f"{dead} of the new traces are too far from any data, and are written dead; "
                "reach= sets the limit",
                doubt=True,
            )

    def _say(self, line: str, doubt: bool = False) -> None:
        self.lines.append((line, doubt))
        (warn if doubt else report)(line)

    def _predict(self, wanted: Array, settings: Settings) -> None:
        recording = self.recording
        patches = Patches(recording, self.neighbours, wanted, settings, self.options)
        energies, edits = np.zeros((len(wanted), 3)), dict[int, Array]()
        for targets, used, (traces, sides) in patches.run(self._identity(settings)):
            if not np.isfinite(traces).all():
                raise TracefillError(
                    "the prediction diverged; edit out the wildest traces, or try method=mpfi"
                )
            # The errors were reckoned on conditioned traces, and grow with them.
            own, restored = sides["energies"][0], np.einsum("it,it->i", traces, traces)
            energies[targets] = (
                own * np.where(own[:, 0] > 0, restored / (own[:, 0] + 1e-30), 1)[:, None]
            )
            edited = sides["edits"][0].any(axis=1)
            edits.update(zip(used[edited].tolist(), sides["edits"][0][edited], strict=True))
            for row, trace in zip(self.reached[targets], traces * recording.scale, strict=True):
                self._new.seek(int(row - self._first_new) * len(trace))
                self._new.write(trace)
        if edits:
            self._say(summary(np.array([*edits.values()])) + " among the traces used")
        self._judge(energies, calibrate(recording, self.neighbours, wanted, settings, patches))

    def _judge(self, energies: Array, calibration: Calibration) -> None:
        fill, error, noise = (energies * (1, calibration.doubt, calibration.noise)).T + 1e-300
        error += calibration.share * fill
        self.confidence[self.reached] = np.where(fill > 1e-30, fill / (fill + error), 0)
        self.snr = float(10 * np.log10(1 + fill.sum() / error.sum()))
        noisy = 10 * np.log10(1 + fill.sum() / (error + noise).sum())
        self._say(f"expected SNR on the new traces: {self.snr:.1f} dB")
        if calibration.hidden:
            self._say(
                f"against recordings, with their noise, expect {noisy:.1f} dB; "
                f"{calibration.hidden} traces of hidden shots and receivers scored "
                f"{calibration.snr:.1f} dB"
            )
        else:
            self._say(
                "there are too few traces to hide any, so that figure is untested", doubt=True
            )
        if doubtful := np.count_nonzero(self.confidence[self.reached] < _DOUBTFUL):
            self._say(
                f"{doubtful} of the new traces may hold more error than signal; "
                "confidence= shows which",
                doubt=True,
            )

    def _identity(self, settings: Settings) -> dict[str, Any]:
        """All that a checkpoint's patches depend on."""

        def digest(*arrays: Array) -> str:
            return hashlib.sha256(
                b"".join(np.ascontiguousarray(a).data for a in arrays)
            ).hexdigest()

        if self.options.checkpoint is None:
            return {}
        recording, velocities = self.recording, settings.velocities
        digests = {
            "data": recording.digest,
            "coord": digest(recording.positions),
            "to": digest(self.positions[self.reached]),
        }
        digests["velocity"] = digest(*([velocities.sites, *velocities.picks] if velocities else []))
        return {
            "tracefill": __version__,
            "method": "regularize",
            "axes": [recording.time[:3]],
            "sha256": digests,
            "parameters": {k: v for k, v in vars(self.options).items() if k not in OPERATIONAL},
        }

    def traces(self, rows: Array) -> Array:
        """These traces of the output."""
        origin, traces = self.origin[rows], np.empty((len(rows), self.axes[1].n), np.float32)
        traces[origin >= 0] = rows_from(self.recording.source, origin[origin >= 0])
        traces[origin < 0] = rows_from(self._new, rows[origin < 0] - self._first_new)
        return traces

    def pieces(self) -> Iterator[Array]:
        return map(self.traces, in_batches(np.arange(len(self.origin)), self.axes[1].n))

    def page(self) -> str:
        from tracefill.quality.survey_report import survey_report

        return survey_report(self).html()


def target_of(to: str | os.PathLike[str] | ArrayLike | None) -> Target:
    """Names, parted by commas, or else a file or an array."""
    if to is None:
        return ()
    if isinstance(to, str):
        names = [word.strip().lower() for word in to.split(",")]
        if set(names) <= set(NAMES):
            return names
        if not Path(to).is_file() and (not to or not Path(to).exists()):
            raise TracefillError(
                f"to={to} is no file; give a table of positions, or any of {', '.join(NAMES)}"
            )
    return read_columns(to)


def regularize(
    data: ArrayLike | Survey,
    coord: ArrayLike | str | os.PathLike[str] | None = None,
    to: ArrayLike | str | os.PathLike[str] | None = None,
    *,
    headers: ArrayLike | None = None,
    velocity: ArrayLike | str | os.PathLike[str] | None = None,
    axes: Sequence[Axis] | None = None,
    report: str | os.PathLike[str] | None = None,
    **options: Any,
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
    checked = RegularizeOptions(**check_values(parameters_of(RegularizeOptions), options))
    if isinstance(data, Survey):
        headers = data.headers if headers is None and coord is None else headers
        axes, data = axes or data.axes, data.data
    array, own_axes = as_array(data)
    (time,) = checked_axes((axes or own_axes or ())[-1:] or None, array.shape[-1:])
    places = (
        None if headers is None else ArraySource(as_array(headers)[0]),
        None if coord is None else read_columns(coord),
    )
    picks = None if velocity is None else read_columns(velocity)
    with ExitStack() as files:
        run = Run(files, ArraySource(array), time, places, target_of(to), picks, checked)
        if report is not None:
            with replacing(Path(report)) as stream:
                stream.write(run.page().encode())
        placing, new_headers = run.recording.placing, None
        if placing.archive is not None:
            made: Dataset = placing.headers(run.origin, run.positions)
            new_headers = gathered(made.pieces, shape_of(made.axes), made.dtype)
        traces = gathered(run.pieces(), shape_of(run.axes), np.float32)
        return Regularized(
            traces,
            run.axes,
            placing.coord(run.positions),
            run.origin < 0,
            run.confidence,
            run.snr,
            new_headers,
        )
