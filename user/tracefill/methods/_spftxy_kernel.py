"""The recursion of the t-x-y-z streaming filter, and its wavefront over threads.

The path runs along x, then time, then y and z. A row is all of x at one time on one line.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tracefill.axes import Array
from tracefill.numerics.jit import kernel
from tracefill.numerics.progress import steps
from tracefill.numerics.simd import LANES, aligned_zeros, load, padded, splat, store, total
from tracefill.numerics.smoothing import smooth
from tracefill.numerics.threads import parallel_map, thread_count

# Along x and in time. Smoothing across lines too would keep them from streaming.
_SIMILARITY_RADII = (2, 2)


@kernel
def _sweep_rows(
    fields: Array,
    output: Array,
    feedback: bool,
    corner: int,
    places: Array,
    target: tuple[int, int],
    length: int,
    used: Array,
    live: Array,
    rows: tuple[int, int, int],
    back: tuple[int, ...],
    shares: Array,
    square: np.float32,
    filters: Array,
) -> None:
    """Sweep some consecutive rows of one line.

    ``fields[0]`` is the padded data. If E is used, its diagonals for x, time, y and z follow,
    and last the running product of that for x. For each field a strip holds every
    neighbourhood contiguously: the traces at ``corner + places``, ``length`` samples of each.
    ``filters`` is a ring of rows, with the neighbours in time, y and z ``back`` rows earlier.
    """
    first, start_time, stop_time = rows
    size, across, similar = len(used), len(places) // (len(live) + 2 * target[0]), len(fields) > 1
    span = len(places) * length + size + stop_time
    strips, row_size = np.ones((len(fields), span), np.float32), filters[0].size
    for t in range(start_time, stop_time):
        # Moving the start on by one place makes each sample one older.
        for age in range(0 if t == start_time else length - 1, length):
            for n in range(len(fields)):
                for k in range(len(places)):
                    sample = fields[n, np.uint64(corner + places[k] + t + age)]
                    strips[n, np.uint64(t + k * length + age)] = sample
        row = (first + t) % len(filters) * row_size
        weights, sources = (
            shares[min(t, 1)],
            [(first + t - b) % len(filters) * row_size for b in back],
        )
        for k in range(0, size, LANES):  # A row goes on from where the last one ended.
            a = load(filters, sources[0] + row_size - size + k)
            if similar:  # E for that jump, in place of E for a step along x
                g = (len(fields) - 1) * span + t + k
                end = load(strips, g + (len(live) - 1) * across * length)
                a *= load(strips, g) / (end * load(strips, span + t + k))
            store(filters, row + k, a)
        for x in range(len(live)):
            here, g = (x + 1) * size, t + x * across * length
            weight = weights[min(x, 1)]
            predicted = splat(0)
            for k in range(0, size, LANES):
                a = load(filters, row + here - size + k) * weight[0]
                if similar:  # equation 7
                    a *= load(strips, span + g + k)
                    for n in range(len(back)):
                        before = load(filters, sources[n] + here + k) * weight[n + 1]
                        a += before * load(strips, (n + 2) * span + g + k)
                else:
                    for n in range(len(back)):
                        a += load(filters, sources[n] + here + k) * weight[n + 1]
                store(filters, row + here + k, a)
                predicted += a * load(strips, g + k)
            at = np.uint64(g + target[1])
            if live[x]:
                norm = splat(0)
                for k in range(0, size, LANES):
                    norm += load(strips, g + k) * load(strips, g + k) * load(used, k)
                gain = (strips[0, at] - total(predicted)) / (square * weight[-1] + total(norm))
                for k in range(0, size, LANES):  # equation 9
                    step = load(strips, g + k) * load(used, k) * gain
                    store(filters, row + here + k, load(filters, row + here + k) + step)
            else:
                trace = corner + places[x * across + target[1] // length]
                output[trace + t + target[1] % length] = total(predicted)  # equation 13
                if feedback:
                    strips[0, at] = total(predicted)


@dataclass
class Sweep:
    """One pass, which can take its lines all at once or a few at a time.

    ``used`` is the stencil, an odd box centred on its target. ``xi`` and ``delta`` have time
    first. With ``feedback``, filled samples replace the first guess in later predictions.
    """

    used: Array
    xi: tuple[float, ...]
    delta: tuple[float, ...]
    feedback: bool
    _filters: Array | None = None
    _done: int = 0

    def run(self, guess: Array, live: Array, before: Array | None = None, after: int = 0) -> Array:
        """Fill the lines of ``guess``, but for some at each end that only lend their samples.

        ``before`` holds what the last call made of those at the start.
        """
        used, samples, skip = self.used, guess.shape[-1], 0 if before is None else len(before)
        halves = [n // 2 for n in used.shape]
        inside = tuple(slice(h, h + n) for n, h in zip(guess.shape, halves, strict=True))
        fields = _fields(guess, halves, self.delta)
        fields[0][inside] = guess
        if skip and self.feedback:
            fields[0][inside][:skip] = before
        output = fields[0] if self.feedback else fields[0].copy()
        traces = np.arange(0, output.size, output.shape[-1]).reshape(output.shape[:-1])
        places = np.moveaxis(traces[tuple(slice(n) for n in used.shape[:-2])], -1, 0).ravel()
        weights = aligned_zeros(padded(used.size))
        weights[: used.size] = np.moveaxis(used, -2, 0).ravel()
        back = tuple(np.cumprod([1, samples, *live.shape[-2:0:-1]])[: live.ndim].tolist())
        if self._filters is None:
            self._filters = aligned_zeros(back[-1], live.shape[-1] + 1, len(weights))
        filters, lines = self._filters, list(np.ndindex(live.shape[:-1]))
        lines = lines[skip : len(lines) - after]
        count = min(2 * thread_count() if len(lines) > 1 else 1, samples // (halves[-1] + 1)) or 1
        blocks = list(pairwise(samples * k // count for k in range(count + 1)))
        xi = np.array([self.xi[1], self.xi[0], *self.xi[2:]]).clip(0, 1e15)
        shares = {key: _shares(xi, key) for key in np.ndindex((2,) * (live.ndim - 1))}

        def tile(place: tuple[int, int]) -> None:
            line = lines[place[0]]
            _sweep_rows(
                fields.reshape(len(fields), -1),
                output.reshape(-1),
                self.feedback,
                int(traces[line][0]),
                places,
                (halves[-2], used.size // 2),
                used.shape[-1],
                weights,
                live[line],
                ((self._done + place[0]) * samples, *blocks[place[1]]),
                back,
                shares[tuple(min(i, 1) for i in line)],
                np.float32(max(np.square(xi).sum(), 1e-30)),
                filters,
            )

        # A line may start a block of time once the line before has finished the next block.
        for front in steps(range(2 * len(lines) + count - 2)):
            tiles = [((front - k) // 2, k) for k in range(front % 2, count, 2)]
            parallel_map(tile, [place for place in tiles if 0 <= place[0] < len(lines)])
        self._done += len(lines)
        return np.ascontiguousarray(output[inside][skip : len(guess) - after])


def _fields(guess: Array, halves: list[int], delta: tuple[float, ...]) -> Array:
    """Room for the padded data, followed by the similarities of equation 4."""
    shape = [n + 2 * h for n, h in zip(guess.shape, halves, strict=True)]
    fields = np.zeros((guess.ndim + 2 if any(delta) else 1, *shape), np.float32)
    if any(delta):
        smoothed = smooth(guess, [*[1] * (guess.ndim - 2), *_SIMILARITY_RADII])
        smoothed = np.pad(smoothed, [(h, h) for h in halves], "edge")
        for field, n in zip(fields[1:], [1, 0, *range(2, guess.ndim)], strict=False):
            along, change = smoothed.swapaxes(0, -1 - n), field.swapaxes(0, -1 - n)
            np.subtract(along[1:], along[:-1], out=change[1:])
            field *= np.float32(delta[n])
            field += 1
        np.exp(smoothed * np.float32(delta[1]), out=fields[-1])
    return fields


def _shares(xi: Array, line: tuple[int, ...]) -> Array:
    """ξn²/ξ² by [time > 0, x > 0, n], where neighbours outside the data drop out.

    The last column is what then remains of ξ².
    """
    present = np.array([[(x or t, t, *line[::-1]) for x in (0, 1)] for t in (0, 1)])
    squares = present * np.square(xi)
    remaining = squares.sum(axis=-1, keepdims=True)
    whole = max(np.square(xi).sum(), 1e-30)
    remaining[remaining == 0] = whole
    return np.concatenate([squares / remaining, remaining / whole], axis=-1).astype(np.float32)
