import re
import struct
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import ROOT, plane_waves
from tracefill import TracefillError, TracefillWarning

obspy = pytest.importorskip("obspy")
pytestmark = pytest.mark.filterwarnings("ignore:Many companies use custom")

TRUTH, START = plane_waves((24, 200)), obspy.UTCDateTime(2024, 5, 1)


def line(data=TRUTH):
    header = {"delta": 0.002, "starttime": START, "network": "XX", "channel": "DPZ"}
    return obspy.Stream(
        obspy.Trace(samples.copy(), header | {"station": f"S{i}", "distance": 10.0 + 5 * i})
        for i, samples in enumerate(data)
    )


def samples(stream):
    return np.array([trace.data for trace in stream])


def marked(stream, key):
    return [i for i, trace in enumerate(stream) if trace.stats.tracefill[key]]


def write_seg2(name, data, factors):
    """Revision 1 of the format, with 32-bit integers, as an engineering seismograph writes it."""

    def strings(*texts):
        block = b"".join(struct.pack("<H", len(t) + 3) + t.encode() + b"\0" for t in texts)
        return block + bytes(4 - len(block) % 4 + 4)

    blocks = []
    for i, (trace, factor) in enumerate(zip(data, factors, strict=True)):
        text = strings(
            f"CHANNEL_NUMBER {i + 1}",
            "SAMPLE_INTERVAL 0.0005",
            f"DESCALING_FACTOR {factor}",
            f"RECEIVER_LOCATION {2.0 * i:.2f}",
        )
        counts = np.rint(trace / factor).astype("<i4").tobytes()
        start = struct.pack("<HHIIB", 0x4422, 32 + len(text), len(counts), len(trace), 2)
        blocks.append(start.ljust(32, b"\0") + text + counts)
    text = strings("ACQUISITION_DATE 01/MAY/2024", "ACQUISITION_TIME 10:00:00")
    top = struct.pack(
        "<HHHHBccBcc", 0x3A55, 1, 4 * len(data), len(data), 1, b"\0", b"\0", 1, b"\n", b"\0"
    )
    places = 32 + 4 * len(data) + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    Path(name).write_bytes(
        top.ljust(32, b"\0") + places.astype("<u4").tobytes() + text + b"".join(blocks)
    )


def test_dead_and_absent_traces_are_filled_and_labelled():
    stream, live = line(), ~np.isin(np.arange(24), (5, 11, 12, 17))
    stream[5].data[:] = 0
    stream[17].data = np.array([], np.float32)
    del stream[11:13]
    before = stream.copy()
    filled = tracefill.spfxy(stream)
    np.testing.assert_array_equal(samples(filled), tracefill.spfxy(TRUTH, live))
    assert marked(filled, "filled") == [5, 11, 12, 17] and marked(filled, "new") == [11, 12]
    assert [t.stats.distance for t in filled] == [t.stats.distance for t in line()]
    assert len({trace.id for trace in filled}) == 24 and stream == before
    assert "tracefill" in filled[5].stats.processing[-1] and "processing" not in filled[4].stats
    # A mask has one value for each trace of the Stream.
    assert 0 in marked(
        tracefill.spfxy(stream, (np.arange(22) > 0) & (np.arange(22) != 5)), "filled"
    )


def test_jump_puts_new_traces_between():
    fine, std = tracefill.dipkrige(line()[::2], jump=2, std=True)
    assert marked(fine, "new") == list(range(1, 23, 2)) and fine[1].stats.distance == 15
    assert tracefill.snr(TRUTH[:23], fine) > 15 and std[1].data.any() and not std[0].data.any()
    fine.write("fine.mseed")
    np.testing.assert_array_equal(samples(obspy.read("fine.mseed")), samples(fine))


def test_records_are_set_to_one_clock_and_their_pieces_joined():
    stream = line()
    stream[3].trim(START + 0.1)
    stream[20].trim(endtime=START + 0.2)
    stream += stream[9].slice(START + 0.16)
    stream[9].trim(endtime=START + 0.1)
    filled = tracefill.spfxy(stream)
    assert marked(filled, "filled") == [3, 9, 20]
    assert all(trace.stats.starttime == START for trace in filled)
    assert tracefill.snr(TRUTH[[3, 9, 20]], samples(filled)[[3, 9, 20]]) > 15
    np.testing.assert_array_equal(filled[3].data[50:], TRUTH[3, 50:])


def test_what_is_no_line_is_refused_or_doubted():
    mixed, resampled, shuffled = line(), line(), line()
    mixed[3].stats.channel, resampled[3].stats.delta = "DPN", 0.001
    for stream, remedy in (mixed, "select"), (resampled, "resample"), (obspy.Stream(), "no traces"):
        with pytest.raises(TracefillError, match=remedy):
            tracefill.spfxy(stream)
    with pytest.warns(TracefillWarning, match="sort the Stream"):
        tracefill.spfxy(shuffled.sort(["station"]))


def test_the_manuals_seg2_example():
    factors, live = np.where(np.arange(24) % 3, 1e-6, 1.6e-5), ~np.isin(np.arange(24), (7, 15))
    write_seg2("shot1.seg2", TRUTH * live[:, None], factors)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    names = {"tracefill": tracefill, "obspy": obspy}
    exec(next(block for block in blocks if "seg2" in block), names)
    shot, fine = names["shot"], names["fine"]
    volts = np.array([trace.data * trace.stats.calib for trace in fine[::2]])
    assert tracefill.snr(TRUTH, volts, live) > 15 and np.array_equal(fine[2].data, shot[1].data)
    assert fine[3].stats.seg2.RECEIVER_LOCATION == "3" and len(fine) == 47
    survey = tracefill.read_segy("shot1.sgy")
    assert survey.axes[-1].d == 0.0005 and survey.data.shape == (47, 200)
