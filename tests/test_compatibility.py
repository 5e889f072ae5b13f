"""What each release wrote, and what was written against it, still works.

tests/stored holds one folder for each release. Its files are never edited.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import tracefill
from interface import interface
from support import ROOT, refusal, shell
from tracefill import Axis
from tracefill.execution.checkpoint import FORMER_DEFAULTS
from tracefill.registry import METHODS

RELEASES = sorted(path.parent for path in (ROOT / "tests/stored").glob("*/interface.json"))
AXES = Axis(24, 12.5, 100, "X", "m"), Axis(48, 0.002, 0.1, "Time", "s")


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda path: path.name)
def release(request, workspace):
    shutil.copytree(request.param, workspace, dirs_exist_ok=True)
    return request.param.name


def samples(name):
    return tracefill.read(name)[0]


def then_and_now(part):
    return json.loads(Path("interface.json").read_text())[part], interface()[part]


def test_programs_and_their_parameters_remain(release):
    then, now = then_and_now("programs")
    for program, parameters in then.items():
        for name, old in parameters.items():
            new = now[program][name]
            # Text can hold any value that was typed before.
            assert new["kind"] in (old["kind"], "str") or (old["kind"], new["kind"]) == (
                "int",
                "float",
            )
            assert new.get("many") or not old.get("many"), (program, name)
            assert not new.get("choices") or set(old["choices"]) <= set(new["choices"])
            if program[2:] in METHODS and new["default"] != old["default"]:
                former = FORMER_DEFAULTS[release].get(program[2:], {})
                assert former.get(name, "add it") == old["default"], (program, name)
        for name, new in now[program].items():
            assert not new.get("required") or parameters[name].get("required"), (program, name)


def test_functions_and_their_arguments_remain():
    then, now = then_and_now("functions")
    for name, old in then.items():
        new = now[name]
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert set(old["keywords"]) <= {*new["keywords"], *new["positional"]}, name
        assert set(new["required"]) <= set(old["required"]), name


def test_classes_and_their_fields_remain():
    then, now = then_and_now("classes")
    for name, old in then.items():
        assert now[name]["tuple"] == old["tuple"], f"unpacking {name} would break"
        assert set(old["attributes"]) <= set(now[name]["attributes"]), name


def test_rsf_opens_although_its_folder_has_moved():
    full, axes = tracefill.read("full.rsf")
    assert axes == AXES and full.tobytes() == Path("full.rsf@").read_bytes()
    np.testing.assert_array_equal(samples("gaps.rsf"), full * samples("mask.rsf")[:, None])


def test_segy_gives_back_the_axes_in_its_text_header():
    survey = tracefill.read_segy("axes.sgy")
    assert survey.axes == AXES
    np.testing.assert_array_equal(survey.data, samples("full.rsf"))


def test_headers_rebuild_their_segy():
    shell("sfsegyout < binned.rsf headers=headers.rsf > same.sgy")
    shell("sfsegyout < binned-filled.rsf headers=headers.rsf > new.sgy")
    assert Path("same.sgy").read_bytes() == Path("holes.sgy").read_bytes()
    assert Path("new.sgy").read_bytes() == Path("filled.sgy").read_bytes()


def test_a_saved_filter_fills_as_it_did():
    filled = tracefill.rnapef(samples("gaps.rsf"), a=(3, 2), filt=samples("pef.rsf"))
    assert tracefill.snr(samples("by-pef.rsf"), filled, samples("mask.rsf")) > 30


def test_the_report_of_sffillqc_keeps_its_fields():
    old = json.loads(Path("qc.json").read_text())
    new = json.loads(tracefill.fillqc(samples("gaps.rsf"), method="sfspfxy", folds=2).json())
    assert all(type(new[key]) is type(value) for key, value in old.items())
    assert set(old["by_frequency"][0]) <= set(new["by_frequency"][0])
    assert set(old["by_position"][0][0]) <= set(new["by_position"][0][0])


def test_a_saved_panel_is_drawn_with_its_look():
    look = "style=wiggle title='50% \"missing\"' clip=0.5"
    shell(f"sffig < panel.plot dpi=40 > a.png; sffig < gaps.rsf {look} dpi=40 > b.png")
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


def test_a_projects_recorded_numbers_are_still_checked():
    assert "1 numbers agree" in shell("scons -Q -f SConstruct.txt test").stdout


def command_of(name):
    lines = dict(line.split(" ", 1) for line in Path("checkpoints.txt").read_text().splitlines())
    return f"{lines[name]} checkpoint={name}.ckpt"


@pytest.mark.parametrize("name", ["blocks", "panels", "choice", "memory"])
def test_a_checkpoint_resumes(name):
    expected, std = samples(f"{name}-result.rsf"), samples("std.rsf")
    said = shell(f"{command_of(name)} verb=y > whole.rsf").stderr
    assert "filling" not in said and "chose" not in said
    np.testing.assert_allclose(samples("whole.rsf"), expected, atol=1e-6)
    np.testing.assert_array_equal(samples("std.rsf"), std)

    Path(f"{name}.ckpt/block-1.npz").unlink()
    said = shell(f"{command_of(name)} verb=y > resumed.rsf").stderr
    assert said.count("filling block") + said.count("filling panel") == 1 and "chose" not in said
    assert tracefill.snr(expected, samples("resumed.rsf")) > 20


def test_a_checkpoint_of_another_command_is_still_refused():
    command = command_of("blocks")
    for other, cause in (
        (command.replace("a=3", ""), "see a="),
        (f"{command} causal=n", "see causal="),
        (f"{command} block=30,0", "other blocks"),
    ):
        assert cause in refusal(f"{other} > out.rsf")
