"""Flaws of known size are put into modelled records, and must be found and undone."""

from itertools import pairwise

import numpy as np
import pytest

from support import shared
from tracefill.conditioning.band import band_quantiles
from tracefill.conditioning.repair import EDIT_COLUMNS, repair, summary

STEPS = ("bias", "edits", "statics", "mutes")


def record(shape=(90,), fine=1, delay=0.0, noise=0.03, gain=1.0, events=30):
    """Curved reflections and noise, with ``fine`` times ten samples to a period."""
    random = np.random.default_rng(0)
    x = np.indices(shape)
    time = np.arange(400 * fine) / fine - np.broadcast_to(delay, shape)[..., None]
    data = np.zeros(time.shape)
    for start in np.linspace(15, 385, events) + random.uniform(-5, 5, events):
        arrival = start + 0.3 * x[:-1].sum(axis=0) + 0.006 * (1.2 - start / 400) * x[-1] ** 2
        phase = (np.pi * 0.09 * (time - arrival[..., None])) ** 2
        data += random.normal() * (1 - 2 * phase) * np.exp(-phase)
    data *= np.broadcast_to(gain, shape)[..., None]
    return (data + noise * random.normal(size=data.shape)).astype(np.float32)


def some_live(shape=(90,), share=0.65):
    return np.random.default_rng(1).random(shape) < share


def run(data, live, steps=STEPS, places=None):
    return repair(data * live[..., None], live, steps, places)


def column(result, name):
    return result.edits[..., EDIT_COLUMNS.index(name)]


def snr(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((truth - estimate) ** 2, dtype=float) + 1e-99))


def rough(values):
    """What is left of values along a line without their smooth part, which no one can know."""
    x = np.linspace(-1, 1, len(values))
    return values - np.polyval(np.polyfit(x, values, 6), x)


@pytest.mark.parametrize("fine", [1, 5])
def test_the_band_is_that_of_the_wavelet_however_loud_a_trace(fine):
    time = np.arange(1000)
    traces = np.sin(2 * np.pi * time * np.array([[0.1], [0.1], [0.1], [0.2]]) / fine) + 7
    traces[3] *= 1e6
    assert band_quantiles(traces, [0.4, 0.9]) * fine == pytest.approx([0.1, 0.2], rel=0.03)


@pytest.mark.parametrize("shape", [(90,), (6, 40), (3, 4, 20), (3, 3, 4, 5)])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_clean_data_are_left_bit_for_bit(shape, noise):
    live, data = some_live(shape), record(shape, noise=noise)
    result = run(data, live)
    assert np.array_equal(result.data, data * live[..., None])
    assert np.array_equal(result.restore(data), data)
    assert summary(result.edits) == ""
    assert result.recorded().all()


def fault():
    return record(delay=5.0 * (np.arange(90) > 40))


def bright_spot():
    time, x = np.arange(400), np.arange(90)[:, None]
    phase = (np.pi * 0.09 * (time - 200 - 0.4 * x)) ** 2
    return record() + np.float32(25 * (1 - 2 * phase) * np.exp(-phase) * (abs(x - 46) < 2))


def polarity_change():
    return record(gain=np.tanh((np.arange(90) - 50.5) / 4), noise=0.01)


def ungained_shot():
    offset, time = np.abs(np.arange(90) - 44.0)[:, None], np.arange(400)
    data = np.zeros((90, 400))
    for start, slowness in (10, 1.5), (14, 4), (25, 6):
        late = (time - start - slowness * offset).clip(0)
        data += np.sin(0.6 * late) * np.exp(-late / 12) / (0.3 + offset) ** 3
    return np.float32(data + 3e-4 * record())


@pytest.mark.parametrize("model", [fault, bright_spot, polarity_change, ungained_shot])
def test_geology_and_the_source_are_not_flaws(model):
    live = some_live()
    live[44:48] = True
    result = run(model(), live)
    assert not result.flawed.any()
    assert np.abs(column(result, "shift")).max() < 0.3
    assert np.abs(column(result, "gain")).max() < 1


@pytest.mark.parametrize("fine", [1, 4])
@pytest.mark.parametrize("decay", [0, 2])
def test_each_flaw_is_found_on_its_trace_and_undone(fine, decay):
    live, random = some_live(), np.random.default_rng(2)
    truth = record(fine=fine) * np.linspace(1, 8, 400 * fine, dtype=np.float32) ** -decay
    names = "spikes", "bursts", "dropouts", "noisy", "weak", "reversed"
    at = dict(zip(names, np.flatnonzero(live)[4::9], strict=False))
    data = truth.copy()
    data[at["spikes"], 150 * fine] = 40
    data[at["bursts"], 100 * fine : 140 * fine] += 8 * random.normal(size=40 * fine)
    data[at["dropouts"], 60 * fine : 90 * fine] = 0
    data[at["noisy"]] = 5 * truth.std() * random.normal(size=400 * fine)
    data[at["weak"]] = 1e-3 * truth.std() * random.normal(size=400 * fine)
    data[at["reversed"]] *= -1
    result = run(data, live)
    assert {name: list(np.flatnonzero(column(result, name))) for name in names} == {
        name: [trace] for name, trace in at.items()
    }
    assert list(np.flatnonzero(live & ~result.usable)) == [at["noisy"], at["weak"]]
    assert not result.data[~result.usable].any()
    assert result.flawed.sum() == 6
    assert min(snr(truth[k], result.data[k]) for k in np.flatnonzero(result.usable)) > 12
    assert np.array_equal(result.restore(truth), truth)
    assert (~np.broadcast_to(result.recorded(), data.shape)).sum() == 30 * fine
    assert summary(result.edits) == (
        "found 1 spike, 1 noise burst, 1 dropout, 1 noisy trace, 1 weak trace and 1 reversed trace"
    )


def test_noise_no_louder_than_the_signal_is_known_by_its_neighbours_coherence():
    live, truth, random = some_live(), record(events=60), np.random.default_rng(9)
    data, (noisy, burst) = truth.copy(), np.flatnonzero(live)[[12, 31]]
    data[noisy] = truth.std() * random.normal(size=400)
    data[burst, 200:250] += 3.5 * truth[burst, 180:270].std() * random.normal(size=50)
    result = run(data, live)
    assert summary(result.edits) == "found 1 noise burst and 1 noisy trace"
    assert snr(truth[burst], result.data[burst]) > 15


def test_a_steep_decay_makes_no_flaws_and_hides_none():
    live, fall = some_live(), np.arange(1, 401, dtype=np.float32) ** -2
    assert not run(record(noise=0.1) * fall, live).edits.any()
    delay = np.random.default_rng(3).normal(size=90)
    data = record(delay=delay) * fall
    spiked = np.flatnonzero(live)[20]
    data[spiked, 300] = 0.01  # far above its surroundings, and below the first samples
    result = run(data, live)
    assert summary(result.edits) == f"found 1 spike and statics on {live.sum()} traces"
    assert snr(record()[live], result.data[live] / fall) > 12
    sound = live & ~result.flawed
    assert snr(data[sound] / fall, result.restore(result.data)[sound] / fall) > 25


def test_a_corrupt_sample_does_not_drown_the_rest():
    live, truth = some_live(), record() * np.float32(1e-24)
    data = truth.copy()
    data[np.flatnonzero(live)[7], 99] = 1
    result = run(data, live)
    assert summary(result.edits) == "found 1 spike"
    assert snr(truth[live].astype(float), result.data[live]) > 30


@pytest.mark.parametrize("fine", [1, 4])
def test_statics_and_coupling_are_measured_and_can_be_put_back(fine):
    live, random = some_live(), np.random.default_rng(3)
    delay, gain = random.normal(size=90), 0.4 * random.normal(size=90)
    data = record(fine=fine, delay=delay, gain=np.exp(gain), noise=0.01)
    result = run(data, live)
    assert rough((column(result, "shift") / fine - delay)[live]).std() < 0.15
    assert rough((column(result, "gain") * np.log(10) / 20 - gain)[live]).std() < 0.06
    assert snr(record(fine=fine)[live], result.data[live]) > 12
    assert snr(data[live], result.restore(result.data)[live]) > 30
    assert not result.flawed.any()


def test_a_new_trace_takes_its_shots_and_its_receivers_own_terms():
    shape, random = (14, 40), np.random.default_rng(4)
    live = some_live(shape, 0.7)
    delay = random.normal(size=40) + random.normal(size=(14, 1))
    gain = np.exp(0.3 * random.normal(size=40) + 0.3 * random.normal(size=(14, 1)))
    gain[:, 17] *= -1
    gain[:, 29] *= 0.01
    truth = record(shape, delay=delay, gain=gain, noise=0.002)
    result = run(truth, live)
    # The stand-in for a fill is the model without its surface terms.
    plain = record(shape, noise=0)
    restored = result.restore(plain)
    assert snr(truth[~live], restored[~live]) > 10 > 6 + snr(truth[~live], plain[~live])
    assert snr(truth[~live[:, 17], 17], restored[~live[:, 17], 17]) > 8
    assert restored[~live[:, 29], 29].std() < 0.05 * plain.std()
    assert snr(plain[live[:, 29], 29], restored[live[:, 29], 29]) > -1  # A replacement is healthy.


def test_only_the_smooth_part_of_the_bias_goes_into_new_traces():
    live, truth = some_live(), record()
    smooth, own = np.linspace(2, 5, 90), 0.5 * np.random.default_rng(5).normal(size=90)
    for bias, expected in (smooth + own, smooth), (own, 0 * own):
        data, spiked = np.float32(truth + bias[:, None]), np.abs(own * live).argmax()
        data[spiked, 99] = 60
        result = run(data, live)
        assert result.flawed[spiked] and snr(truth[live], result.data[live]) > 35
        assert (
            np.abs(result.restore(0 * truth)[:, 0] - expected)[~live | result.flawed].max() < 0.25
        )


@pytest.mark.parametrize("shape", [(90,), (5, 40)])
def test_mutes_are_completed_and_then_drawn_through_new_traces(shape):
    live, truth, x = some_live(shape), record(shape), np.indices(shape)[-1]
    top, bottom = np.rint(np.hypot(20, 3 * (x - 30))), np.rint(380 - 0.8 * x)
    kept = (np.arange(400) >= top[..., None]) & (np.arange(400) < bottom[..., None])
    result = run(truth * kept, live)
    assert np.array_equal(result.recorded()[live], kept[live])
    assert np.array_equal(result.data[live][kept[live]], truth[live][kept[live]])
    assert np.abs((result.restore(truth) != 0).argmax(axis=-1) - top).max() <= 2
    assert ((result.restore(truth) != 0) != kept).sum(axis=-1).max() <= 3
    edge = live[..., None] & ~kept & np.roll(kept, -6, axis=-1) & (np.abs(x - 30) > 8)[..., None]
    assert snr(truth[edge], result.data[edge]) > 6


def test_new_traces_of_a_field_gather_are_silent_above_its_mute():
    rows = np.fromfile(shared("field/gom_cdp_nmo.su"), ">f4").reshape(92, -1)
    data, live = rows[:, 60:].astype(np.float32), some_live((92,), 0.6)
    top = (data != 0).argmax(axis=1)
    drawn = run(data / np.abs(data).max(), live).restore(np.ones_like(data)).argmax(axis=1)
    # This mute has steps, and where one lies in a gap no one can tell.
    assert np.mean((drawn >= top - 2)[~live]) > 0.75
    assert np.median(np.abs(drawn - top)[~live]) <= 2
    for before, after in pairwise(np.flatnonzero(live)):
        assert drawn[before:after].min() >= top[before : after + 1].min() - 1


def test_scattered_traces_are_judged_by_their_nearest():
    order = np.random.default_rng(6).permutation(300)
    places = np.indices((15, 20)).reshape(2, -1).T[order].astype(float)
    top = (30 + 2 * places[:, 1]).astype(int)
    data = record((15, 20)).reshape(300, -1)[order] * (np.arange(400) >= top[:, None])
    live = some_live((300,))
    spiked, flipped = np.flatnonzero(live)[[5, 50]]
    data[spiked, 200], data[flipped] = 50, -data[flipped]
    result = run(data, live, places=places)
    assert list(np.flatnonzero(result.flawed)) == [spiked, flipped]
    assert np.abs(result.restore(np.ones_like(data)).argmax(axis=1) - top).mean() < 0.5


def test_steps_are_chosen_one_by_one_and_scale_with_the_data():
    live, random = some_live(), np.random.default_rng(7)
    data = record(delay=random.normal(size=90)) + np.float32(random.normal(size=(90, 1)))
    data[:, :30] = 0
    data[np.flatnonzero(live)[9], 200] = 90
    found = {step: summary(run(data, live, [step]).edits) for step in (*STEPS, "gain")}
    assert found["bias"] == f"found a bias on {live.sum()} traces"
    assert found["mutes"] == f"found mutes on {live.sum()} traces"
    assert "1 spike" in found["edits"] and "statics" not in found["edits"]
    assert found["gain"] == ""
    assert snr(run(data, live).data, run(data * 0.37, live).data / 0.37) > 60


@pytest.mark.parametrize("scattered", [False, True])
def test_odd_little_panels_survive(scattered):
    random = np.random.default_rng(8)
    for _ in range(60):
        shape = tuple(random.integers(1, 14, 1 if scattered else random.integers(1, 4)))
        data = random.normal(size=(*shape, random.choice([1, 3, 16, 17, 50])))
        data = random.choice([np.rint, np.ones_like, np.exp, lambda a: a * (a > 1.5)])(data)
        live = random.random(shape) < random.random()
        live.flat[0] = True
        places = random.integers(0, 3, (*shape, 2)) if scattered else None
        result = run(data.astype(np.float32), live, places=places)
        restored = result.restore(result.data)
        assert result.usable.any() and not (result.usable & ~live).any()
        assert restored.dtype == np.float32 and np.isfinite(restored).all()
        assert np.isfinite(result.edits).all()
