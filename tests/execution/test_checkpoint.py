import json
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, refusal, shell
from toys import choosing, place_filler, toy
from tracefill import TracefillError

DATA, MASK = plane_waves((30, 40, 8)), random_mask((30, 40))
RUN = {"block": 16, "level": 1, "checkpoint": "saved"}


def counted(calls, stop_at=None, **traits):
    def work(data, live, axes, echo, **values):
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        calls.append(tuple(axis.o for axis in axes))
        if echo:
            echo(data[..., :2])
        return place_filler(data, live, axes, **values)

    return toy(work, **traits)


def test_an_interrupted_run_resumes_without_redoing_a_block():
    every, before, after = [], [], []
    expected = counted(every)(DATA, MASK, block=16, level=1, echo=True)
    with pytest.raises(KeyboardInterrupt):
        counted(before, stop_at=5)(DATA, MASK, echo=True, **RUN)
    resumed = counted(after)(DATA, MASK, echo=True, threads=1, **RUN)
    assert len(before) == 5 and before + after == every
    assert all(map(np.array_equal, resumed, expected))


def test_a_damaged_block_is_made_again():
    expected, calls = counted([])(DATA, MASK, **RUN), []
    content = Path("saved/block-2.npz").read_bytes()
    Path("saved/block-2.npz").write_bytes(content[:500] + b"oops" + content[504:])
    Path("saved/block-3.npz").write_bytes(content[:100])
    assert np.array_equal(counted(calls)(DATA, MASK, **RUN), expected) and len(calls) == 2


def test_a_resumed_run_keeps_the_parameters_first_chosen():
    levels = iter([0.25, 0.5])
    traits = {"director": choosing(lambda _: {"level": next(levels), "condition": ("n",)})}
    with pytest.raises(KeyboardInterrupt):
        counted([], stop_at=3, **traits)(DATA, MASK, **RUN)
    resumed = counted([], **traits)(DATA, MASK, **RUN)
    expected = toy(place_filler)(DATA, MASK, block=16, level=0.25)
    assert np.array_equal(resumed, expected)


def test_a_checkpoint_of_anything_else_is_refused():
    fill, changed = toy(place_filler), DATA.copy()
    fill(DATA, MASK, **RUN)
    changed[-1, -1, -1] += 1
    for data, mask, options, said in (
        (changed, MASK, {}, "other data;"),
        (DATA, ~MASK, {}, r"other data \(see mask=\)"),
        (DATA, MASK, {"level": 2}, r"other parameters \(see level=\)"),
        (DATA, MASK, {"block": 20}, "other blocks"),
        (DATA, MASK, {"checkpoint": "."}, "holds other files"),
        (DATA, MASK, {"checkpoint": "saved/block-0.npz"}, "is a file"),
    ):
        with pytest.raises(TracefillError, match=said):
            fill(data, mask, **RUN | options)
    manifest = Path("saved/checkpoint.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 2}))
    with pytest.raises(TracefillError, match="format version 2"):
        fill(DATA, MASK, **RUN)


def test_a_program_resumes_its_panels_from_a_pipe():
    tracefill.write("a.rsf", (DATA * MASK[..., None])[:4], packed=True)
    command = "cat a.rsf | sfspfxy dim=2 checkpoint=saved verb=y"
    shell(f"{command} > first.rsf; rm saved/block-2.npz")
    said = shell(f"{command} > second.rsf").stderr
    assert "holds 3 finished" in said and said.count("filling") == 1 and "panel 3 of 4" in said
    assert np.array_equal(tracefill.read("first.rsf")[0], tracefill.read("second.rsf")[0])
    assert "another method" in refusal("sffkpocs < a.rsf dim=2 checkpoint=saved > b.rsf")
