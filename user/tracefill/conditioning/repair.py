"""The first stage of conditioning, which takes the flaws out of single traces."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning import surface
from tracefill.conditioning.band import dominant_period
from tracefill.conditioning.bias import expected_bias, find_bias
from tracefill.conditioning.bursts import at_source, find_bursts, loudness
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.gain import decay
from tracefill.conditioning.mutes import (
    between,
    find_dropouts,
    find_mutes,
    follows_events,
    spread_mute,
)
from tracefill.conditioning.pairs import Links, delayed, link
from tracefill.conditioning.patches import complete

# Counts of spikes, bursts and dropouts; flags; the gain in decibels; the delay in samples;
# the bias, in the data's units; and the samples muted at the top and at the bottom.
EDIT_COLUMNS = (
    "spikes", "bursts", "dropouts", "noisy", "weak", "reversed", "gain",
    "shift", "bias", "top", "bottom",
)  # fmt: skip
_FLAWS = slice(0, 6)
_DECIBELS = 20 / np.log(10)
_FEWEST = 6  # traces among which one can be called odd
_ALIKE = 0.35  # the correlation of neighbours below which their lags mean nothing
_PASSES = 2
_ENOUGH = 192  # traces from which to learn the band and the decay
_SHORTEST = 16  # samples
_LEAST_GAIN = 0.1  # nepers rms, and
_LEAST_SHIFT = 0.025  # periods rms, below which traces are left as they are


@dataclass(frozen=True)
class Repaired:
    """A panel without its flaws, and the way back."""

    data: Array  # zero where not usable
    usable: Array  # the live traces, less those too bad to use
    flawed: Array  # the live traces that are worth replacing
    edits: Array  # (*space, EDIT_COLUMNS)
    # What each trace of the panel has, or would have had:
    factor: Array
    shift: Array
    bias: Array
    mutes: Array  # (2, *space)
    dropouts: Array  # rows of (flat trace, start, stop)
    decay: Array  # of all traces with time; they are shifted without it

    def restore(self, filled: Array) -> Array:
        """A fill of ``data`` as it would have been recorded, but for the flaws."""
        if self.shift.any():
            rows = filled.reshape(-1, filled.shape[-1]) / self.decay
            filled = (delayed(rows, self.shift.ravel()) * self.decay).reshape(filled.shape)
        if (self.factor != 1).any():
            filled = filled * self.factor[..., None].astype(np.float32)
        if self.bias.any():
            filled = filled + self.bias[..., None].astype(np.float32)
        if self.mutes.any():
            filled = np.where(between(self.mutes, filled.shape[-1]), filled, np.float32(0))
        return filled

    def recorded(self) -> Array:
        """False in the live traces' mutes and dropouts; it broadcasts against the panel."""
        mutes = np.moveaxis(self.edits[..., -2:], -1, 0)
        if not mutes.any() and not len(self.dropouts):
            return np.ones(1, bool)
        recorded = between(mutes.reshape(2, -1), self.data.shape[-1])
        for trace, start, stop in self.dropouts:
            recorded[trace, start:stop] = False
        return recorded.reshape(self.data.shape)


class _Work:
    """The usable traces in the order of their chain, and what has been found so far."""

    def __init__(self, data: Array, live: Array, places: Array | None) -> None:
        self.chain = self.whole = Chain.through(live, places)
        self.traces = data.reshape(-1, data.shape[-1])[self.chain.index]
        # A steep decay would mislead every measure, and a bias would hide the decay.
        some = self.traces[:: 1 + len(self.traces) // _ENOUGH]
        some = some - np.median(some, axis=1, keepdims=True)
        self.decay = decay(some) if some.any() and data.shape[-1] >= _SHORTEST else None
        self.period = dominant_period(some if self.decay is None else some / self.decay)
        # For every trace of the panel:
        self.edits = np.zeros((live.size, len(EDIT_COLUMNS)), np.float32)
        self.sign, self.gain = np.ones(live.size), np.zeros(live.size)
        self.shift, self.bias = np.zeros(live.size), np.zeros(live.size)
        self.weakness, self.at_source = np.zeros(live.size), np.zeros(live.size, bool)
        self.own_bias = np.zeros(live.size)  # beyond the expected one
        self.mutes = np.zeros((2, live.size), int)
        self.dropouts = np.zeros((0, 3), int)

    def note(self, name: str, values: Array) -> None:
        self.edits[self.chain.index, EDIT_COLUMNS.index(name)] += values

    def drop(self, noisy: Array, weak: Array) -> bool:
        """Set traces aside, unless they are so many that they must be the rule."""
        kept = ~(noisy | weak)
        if kept.all() or kept.mean() < 0.5:
            return False
        self.edits[self.chain.index[~kept], _FLAWS] = 0
        self.note("noisy", noisy)
        self.note("weak", weak)
        self.chain, self.traces = self.chain.only(kept), self.traces[kept]
        return True

    def recorded(self) -> Array:
        return between(self.mutes[:, self.chain.index], self.traces.shape[1])

    def patch(self, **spans: Array) -> None:
        """Complete the stretches of each kind from the neighbours."""
        unknown = np.zeros(self.traces.shape, bool)
        for name, rows in spans.items():
            self.note(name, np.bincount(rows[:, 0], minlength=len(self.chain)))
            for trace, start, stop in rows:
                unknown[trace, start:stop] = True
        complete(self.traces, unknown, self.chain, self.period)

    def find_mutes(self) -> None:
        found, heard = find_mutes(self.traces, self.period), np.asarray(self.traces.any(axis=1))
        for name, mute, lengths in zip(("top", "bottom"), self.mutes, found, strict=True):
            mute[:] = spread_mute(self.chain.only(heard), lengths[heard]).ravel()
            mute[self.chain.index[heard]] = lengths[heard]
            self.note(name, lengths)
        self.dropouts = find_dropouts(self.traces, found, self.chain, self.period)

    def complete_dropouts(self) -> None:
        self.patch(dropouts=self.dropouts)
        self.dropouts[:, 0] = self.chain.index[self.dropouts[:, 0]]

    def complete_mutes(self) -> None:
        mutes = self.mutes[:, self.chain.index]
        for mute, way in zip(mutes, (1, -1), strict=True):
            if follows_events(self.traces[:, ::way], mute, self.chain, self.period):
                mute[:] = 0
        if mutes.any():
            complete(self.traces, ~between(mutes, self.traces.shape[1]), self.chain, self.period)

    def remove_bias(self) -> None:
        recorded = self.recorded()
        for trace, start, stop in self.dropouts:
            recorded[trace, start:stop] = False
        bias = find_bias(self.traces, recorded, self.period)
        if bias.any():
            self.traces -= bias[:, None].astype(np.float32) * recorded
            self.bias[:] = expected_bias(self.chain, bias).ravel()
            self.own_bias[self.chain.index] = bias - self.bias[self.chain.index]
            self.note("bias", bias)

    def remove_bursts(self) -> None:
        spikes, bursts = find_bursts(self.traces, self.chain, self.period)
        lost = np.bincount(bursts[:, 0], bursts[:, 2] - bursts[:, 1], len(self.chain))
        noisy, dead = lost > self.traces.shape[1] / 2, ~self.traces.any(axis=1)
        self.patch(spikes=spikes[~noisy[spikes[:, 0]]], bursts=bursts[~noisy[bursts[:, 0]]])
        self.drop(noisy, np.asarray(dead))

    def remove_strangers(self, links: Links) -> bool:
        chain, level = self.chain, loudness(self.traces, self.chain, self.period)
        self.at_source[chain.index] |= at_source(self.traces, chain)
        odd = surface.strangers(chain, links, level) & ~self.at_source[chain.index]
        weak = odd & (level < -np.log(2))
        self.weakness[chain.index[weak]] = level[weak]
        return self.drop(odd & ~weak, weak)

    def reverse(self, chain: Chain, polarity: Array) -> bool:
        flipped = np.zeros(len(self.sign), bool)
        if chain.places is None:
            flipped |= chain.by_position(surface.reversed_positions(chain, polarity)).ravel()
        if chain is self.chain:
            known = flipped[chain.index]
            polarity = np.where(known == known[chain.beside(1)[0]], polarity, -polarity)
            flipped[chain.index] ^= (
                surface.reversed_traces(chain, polarity) & ~self.at_source[chain.index]
            )
        self.sign[flipped] *= -1
        self.traces[flipped[self.chain.index]] *= -1
        return bool(flipped.any())

    def on_panel(self, chain: Chain, term: surface.Term) -> Array:
        """A term on every trace: the shared part, and on the main chain each trace's own."""
        values = chain.by_position(term.shared).flatten()
        if chain is self.chain:
            values[chain.index] = term.total
        return values

    def level(
        self, chain: Chain, rows: Array | slice, links: Links, steps: Collection[str]
    ) -> None:
        """Even out polarity, statics and coupling along a chain of the traces in ``rows``."""
        match = links.onward
        # Each flaw that is taken out sharpens the slopes, by which the next is seen.
        for _ in range(_PASSES if "edits" in steps else 0):
            if not self.reverse(chain, match.polarity):
                break
            match = link(self.traces[rows], chain, self.period).onward
        if "statics" in steps and np.median(match.fit) > _ALIKE:
            least = _LEAST_SHIFT * self.period
            term = surface.own_parts(chain, match.lag, match.lag_doubt, least)
            for _ in range(_PASSES if term.total.any() else 0):
                moved = delayed(self.traces[rows], -term.total)
                match = link(moved, chain, self.period).onward
                term = surface.own_parts(chain, match.lag, match.lag_doubt, least, term.total)
            shift = self.on_panel(chain, term)
            if shift.any():
                self.traces = delayed(self.traces, -shift[self.chain.index])
                self.shift += shift
        if "edits" in steps:
            term = surface.own_parts(chain, match.gain, match.gain_doubt, _LEAST_GAIN)
            gain = self.on_panel(chain, term)
            self.traces *= np.exp(-gain[self.chain.index, None]).astype(np.float32)
            self.gain += gain

    def match_neighbours(self, steps: Collection[str]) -> None:
        links = link(self.traces, self.chain, self.period)
        for _ in range(_PASSES if "edits" in steps else 0):
            if not self.remove_strangers(links):
                break
            links = link(self.traces, self.chain, self.period)
        self.level(self.chain, slice(None), links, steps)
        # What a whole line has in common, such as a shot's delay, shows only across lines.
        for chain, rows in self.chain.crossings():
            self.level(chain, rows, link(self.traces[rows], chain, self.period), steps)
        if self.whole.places is None:
            # A receiver that is weak in other shots would have been weak in this one.
            weak = surface.weak_positions(self.whole, self.weakness[self.whole.index])
            gain = self.whole.by_position(weak).flatten()
            gain[self.chain.index] = 0
            self.gain[gain < 0] = gain[gain < 0]
        self.note("reversed", self.sign[self.chain.index] < 0)
        self.note("gain", self.gain[self.chain.index] * _DECIBELS)
        self.note("shift", self.shift[self.chain.index])


def repair(
    data: Array, live: Array, steps: Collection[str], places: Array | None = None
) -> Repaired:
    """Take the flaws out of a panel's live traces.

    ``steps`` holds any of "bias", "edits", "statics" and "mutes". For scattered traces
    ``places`` is (traces, axes), in units in which distance means unlikeness. Where nothing
    is found, the result's ``data`` is the array that was given.
    """
    shape, work = live.shape, _Work(data, live, places)
    if data.shape[-1] >= _SHORTEST and work.traces.any():
        comparable = np.count_nonzero(work.chain.gaps) >= _FEWEST
        if "mutes" in steps:
            work.find_mutes()
        if "bias" in steps:
            work.remove_bias()
        if work.decay is not None:
            work.traces /= work.decay
        work.complete_dropouts()
        if comparable and "edits" in steps:
            work.remove_bursts()
        if comparable and ("edits" in steps or "statics" in steps):
            work.match_neighbours(steps)
        work.complete_mutes()
        if work.decay is not None:
            work.traces *= work.decay
    usable, flawed = np.zeros(live.size, bool), work.edits[:, _FLAWS].sum(axis=1) > 0
    usable[work.chain.index] = True
    repaired = data
    if work.edits.any():
        repaired = np.zeros((live.size, data.shape[-1]), np.float32)
        repaired[work.chain.index] = work.traces
    return Repaired(
        repaired.reshape(data.shape),
        usable.reshape(shape),
        flawed.reshape(shape),
        work.edits.reshape(*shape, -1),
        np.where(flawed, 1, work.sign * np.exp(work.gain)).reshape(shape),
        work.shift.reshape(shape),
        (work.bias + work.own_bias * ~flawed).reshape(shape),
        work.mutes.reshape(2, *shape),
        work.dropouts,
        np.ones(1, np.float32) if work.decay is None else work.decay,
    )


def summary(edits: Array) -> str:
    """One line on what was found, or none. The rows may come from any number of blocks."""
    found = dict(zip(EDIT_COLUMNS, edits.reshape(-1, len(EDIT_COLUMNS)).T, strict=True))
    counted = [
        (found["spikes"].sum(), "{} spike{}"),
        (found["bursts"].sum(), "{} noise burst{}"),
        (found["dropouts"].sum(), "{} dropout{}"),
        (found["noisy"].sum(), "{} noisy trace{}"),
        (found["weak"].sum(), "{} weak trace{}"),
        (found["reversed"].sum(), "{} reversed trace{}"),
        (np.count_nonzero(found["gain"]), "uneven coupling on {} trace{}"),
        (np.count_nonzero(found["shift"]), "statics on {} trace{}"),
        (np.count_nonzero(found["bias"]), "a bias on {} trace{}"),
        (np.count_nonzero(found["top"] + found["bottom"]), "mutes on {} trace{}"),
    ]
    parts = [text.format(int(count), "s" * int(count != 1)) for count, text in counted if count]
    if not parts:
        return ""
    return "found " + " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
