import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tracefill.compiled.threads import limit_threads
from tracefill.numerics.windows import blend_windows, plan_windows, region, spans, weights

AXIS = st.tuples(st.sampled_from([1, 2, 3, 7, 13, 16, 31]), st.integers(3, 40), st.integers(0, 2))


def in_windows(process, data, windows):
    def produce(window):
        return process(data[region(window)], region(window)) * weights(window, data.ndim)

    return blend_windows(produce, windows, np.zeros_like(data))


@given(st.integers(1, 300), st.integers(1, 80), st.integers(0, 100), st.integers(1, 5))
def test_weights_add_up_to_one_on_aligned_spans(length, size, overlap, align):
    cover = np.zeros(length)
    for span in spans(length, size, overlap, align):
        assert span.where.start % align == 0 and (span.weight > 0).all()
        cover[span.where] += span.weight
    np.testing.assert_allclose(cover, 1, atol=1e-6)


@given(st.lists(AXIS, min_size=1, max_size=3))
def test_doing_nothing_returns_the_input(axes):
    shape, size, overlap = zip(*axes, strict=True)
    data = np.random.default_rng(0).standard_normal(shape).astype(np.float32)
    same = in_windows(lambda piece, _: piece, data, plan_windows(shape, size, overlap))
    np.testing.assert_allclose(same, data, atol=1e-5)


def test_a_step_between_windows_is_blended_smoothly():
    def level(piece, where):
        return piece + where[0].start

    blend = in_windows(level, np.zeros(101, np.float32), plan_windows((101,), (20,)))
    assert 0 <= np.diff(blend).round(4).min() <= np.diff(blend).max() < 2


def test_threads_do_not_change_the_result():
    data = np.random.default_rng(0).standard_normal((23, 37)).astype(np.float32)
    results = []
    for count in (1, 3):
        with limit_threads(count):
            windows = plan_windows(data.shape, (8, 10))
            results.append(in_windows(lambda piece, _: piece - piece.mean(), data, windows))
    np.testing.assert_array_equal(*results)
