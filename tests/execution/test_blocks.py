import tracemalloc
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tracefill
from support import plane_waves, random_mask, refusal, shell
from toys import choosing, place_filler, ramp, toy
from tracefill import TracefillError, TracefillWarning
from tracefill.axes import seismic_axes
from tracefill.compiled.threads import thread_count
from tracefill.execution.budget import budget_of
from tracefill.numerics.masks import lattice_of


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


@pytest.mark.parametrize(
    ("text", "size"), [("1G", 2**30), ("1.5 GiB", 3 << 29), ("500mb", 500 << 20), ("2e9", 2e9)]
)
def test_sizes(text, size):
    assert budget_of(text) == size


@pytest.mark.parametrize("text", ["", "4", "lots", "-1G", "1,5G", "nan"])
def test_a_size_needs_its_unit(text):
    with pytest.raises(TracefillError, match="such as 500M"):
        budget_of(text)


@given(
    st.lists(st.integers(2, 19), min_size=1, max_size=3),
    st.integers(1, 3),
    st.integers(10, 20),
    st.integers(0, 5),
    st.integers(1, 2),
)
def test_blocks_of_any_plan_join_without_a_seam(grid, jump, block, blend, panels):
    data = noise(panels, *grid, 3)
    data.flat[0] = -0.0
    mask = np.broadcast_to(np.indices(grid).sum(axis=0) % 3 != 1, (panels, *grid))
    fill, common = toy(place_filler), {"jump": jump, "dim": len(grid) + 1, "level": 0.5}
    whole = fill(data, mask, **common)
    cut = fill(data, mask, block=block, blend=blend, **common)
    assert np.allclose(cut, whole, rtol=1e-5)
    recorded = cut[(slice(None), *[slice(None, None, jump)] * len(grid))]
    assert recorded[mask].tobytes() == data[mask].tobytes()


@pytest.mark.parametrize(("step", "offset"), [(2, 0), (3, 1), (4, 3)])
def test_blocks_keep_a_decimation_s_phase(step, offset):
    seen = []

    def work(data, live, axes, **values):
        seen.append((axes[0].o, axes[0].o + axes[0].n, live))
        return place_filler(data, live, axes, **values)

    mask = np.arange(101) % step == offset
    filled = toy(work)(noise(101, 4), mask, block=30, level=1)
    assert np.allclose(filled[~mask], ramp(seismic_axes((101, 4)))[~mask]) and len(seen) > 3
    for start, stop, live in seen:
        assert lattice_of(live).steps == (step,)
        assert (live[0] or start == 0) and (live[-1] or stop == 101)


def test_a_mask_per_sample_and_one_for_all_panels_are_cut_too():
    data, fill = noise(2, 40, 200), toy(place_filler)
    for mask in random_mask(40), random_mask((2, 40, 1)) | (np.arange(200) < 100):
        whole = fill(data, mask, dim=2, level=1)
        assert np.allclose(fill(data, mask, dim=2, level=1, block=15), whole, rtol=1e-5)


def test_side_arrays_on_the_traces_are_cut_and_blended():
    def work(data, live, axes, hint, echo, **_):
        echo(hint)
        return data + 1

    hint, mask = noise(2, 30, 25, 2, 3), random_mask((2, 30, 25))
    _, echo = toy(work, 3)(noise(2, 30, 25, 4), mask, hint=hint, echo=True, block=(12, 14))
    assert np.allclose(echo, hint, atol=1e-5)


def test_what_cannot_fit_is_refused_at_once_with_the_size_that_would_do():
    def work(data, live, axes, summary, **_):
        summary(np.zeros(1))
        return data + 1

    data, mask = noise(60, 60, 100), random_mask((60, 60))
    with pytest.raises(TracefillError, match=r"summary= .* needs 19.2 MB.* give memory=20M"):
        toy(work)(data, mask, summary=True, memory="4M")
    assert len(toy(work)(data, mask, summary=True, memory="20M")) == 2
    with pytest.raises(TracefillError, match="smallest block of n1=100 n2=16 n3=16 needs"):
        toy(None)(data, mask, memory="100k")
    with pytest.raises(TracefillError, match="or lower block="):
        toy(None)(data, mask, memory="4M", block=50)
    with pytest.raises(TracefillError, match="twice blend="):
        toy(None)(data, mask, block=20, blend=11)


def test_threads_give_way_to_memory_and_leave_the_plan_alone():
    def run(threads):
        seen = []
        fill = toy(
            lambda data, *_, **__: seen.append((data.shape, thread_count())) or data + 1,
            memory=lambda shape, **_: 40 * np.prod(shape) * thread_count(),
        )
        fill(noise(3000, 10), random_mask(3000), memory="1M", threads=threads)
        return seen

    one, many = run(1), run(64)
    assert [shape for shape, _ in one] == [shape for shape, _ in many] and len(one) > 1
    assert all(4 <= threads <= 2**20 / (40 * np.prod(shape)) for shape, threads in many)


def test_parameters_are_chosen_once_on_a_few_blocks():
    samples = []

    def choose(blocks):
        samples.append(len(blocks))
        return {"level": 300.0, "condition": ("n",)}

    mask = random_mask((50, 50))
    filled = toy(place_filler, director=choosing(choose))(
        np.full((50, 50, 2), 300.0), mask, block=12
    )
    assert samples == [3]
    assert np.allclose(filled[~mask], 300 * ramp(seismic_axes((50, 50, 2)))[~mask])


def test_an_empty_corner_is_reported_but_a_refusal_elsewhere_stops_the_run():
    def work(data, live, axes, **_):
        if live.sum() < 4:
            raise TracefillError("too few")
        return data + 1

    mask = random_mask(100) & (np.arange(100) < 50)
    mask[97] = True
    with pytest.warns(TracefillWarning, match="missing traces are beyond"):
        filled = toy(work)(noise(100, 4), mask, block=20)
    assert filled[:50].all() and np.array_equal(filled[97], noise(100, 4)[97])
    with pytest.raises(TracefillError, match=r"block 1 of \d+ \(from i2=0\): too few"):
        toy(work)(noise(100, 4), np.arange(100) % 7 == 0, block=20)


def test_bad_samples_are_found_before_any_block_is_filled():
    data = noise(40, 30, 4)
    data[33, 7, 2] = np.inf
    with pytest.raises(TracefillError, match="i2=7 i3=33"):
        toy(None)(data, block=12)


@pytest.mark.parametrize(("name", "options"), [("spfxy", {}), ("gfki", {"jump": 2})])
def test_a_real_method_stays_within_its_memory_and_its_quality(name, options):
    truth = plane_waves((91, 91, 64), ((0.2, 0.1), (-0.15, 0.2)))
    truth += 0.02 * noise(*truth.shape)
    data = truth[::2, ::2] if options else truth * random_mask((91, 91))[..., None]
    fill = getattr(tracefill, name)
    whole = fill(data, **options)
    tracemalloc.start()
    cut = fill(data, memory="20M", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not np.array_equal(cut, whole) and peak < (20 << 20) + cut.nbytes
    assert tracefill.snr(truth, cut) > tracefill.snr(truth, whole) - 0.3


def test_a_program_cuts_a_pipe_as_the_function_cuts_an_array():
    data, mask = plane_waves((30, 40, 32)), random_mask((30, 40))
    tracefill.write("a.rsf", data, packed=True)
    tracefill.write("m.rsf", mask, packed=True)
    shell("cat a.rsf | sfspfxy mask=<(cat m.rsf) block=24,20 > b.rsf")
    assert np.array_equal(tracefill.read("b.rsf")[0], tracefill.spfxy(data, mask, block=(24, 20)))
    assert "give memory=" in refusal("sfspfxy < a.rsf memory=20k > b.rsf")


def test_a_stream_is_scaled_restored_and_never_far_ahead():
    peaks = []

    def stream(lines, level, **_):
        def filled():
            while batch := list(islice(lines, 3)):
                peaks.extend(line.max() for line, _ in batch)
                yield from (np.full_like(line, level) for line, _ in batch)

        return filled()

    data, mask = 1e9 * np.abs(noise(200, 20, 8)), random_mask((200, 20))
    mask[:20] = False
    with pytest.warns(TracefillWarning, match="320 missing traces"):
        filled = toy(None, 3, stream=stream)(data, mask, level=7e8, memory="200k")
    assert np.array_equal(filled[mask], data[mask]) and 0.5 < max(peaks) < 2
    assert (filled[16:][~mask[16:]] == 7e8).all() and not filled[:16].any()


def test_a_streamed_sweep_is_the_whole_panel_s():
    data, mask = plane_waves((70, 24, 40), ((0.2, 0.1),)), random_mask((70, 24))
    options = {"sweeps": 1, "lambdax": 2.0}
    whole = tracefill.spfxy(data, mask, **options)
    assert np.allclose(tracefill.spfxy(data, mask, memory="1.5M", **options), whole, atol=1e-4)
    with pytest.raises(TracefillError, match="regularly decimated"):
        tracefill.spfxy(data, np.indices((70, 24))[1] % 2, memory="1.5M", **options)


@pytest.mark.parametrize("program", ["sfspfxy", "sfspftxy a=3,3,3"])
def test_lines_come_out_before_the_pipe_has_ended(program):
    tracefill.write("a.rsf", plane_waves((60, 32, 64)) * random_mask((60, 32, 1)), packed=True)
    promise = "LC_ALL=C sed 's/n3=60$/n3=60000000/' a.rsf"
    done = shell(f"{promise} | {program} sweeps=1 | wc -c", check=False)
    assert "holds 122880 samples" in done.stderr and int(done.stdout) > 40 * 32 * 64 * 4
