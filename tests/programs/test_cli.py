"""What design promises of every program."""

import os
import pty
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tracefill
from support import ROOT, plane_waves, random_mask, refusal, shared, shell
from tracefill import Axis, TracefillError
from tracefill.parameters import parameters_of, value_text
from tracefill.programs.cli import catalog
from tracefill.programs.cli.command_line import read_arguments
from tracefill.registry import core_of

SCRIPTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
SIZE = parameters_of(core_of("spfxy"))["a"]


@pytest.fixture
def files():
    truth, live = plane_waves((40, 500)), random_mask(40)
    tracefill.write("full.rsf", truth, [Axis(40, 25, 100, "Offset", "m"), Axis(500, 0.002)])
    tracefill.write("gaps.rsf", truth * live[:, None])
    tracefill.write("inf.rsf", np.where(np.arange(500) == 7, np.inf, truth))
    tracefill.write("zero.rsf", 0 * truth)
    tracefill.write("wrong.rsf", live[:-1])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sfspfxy", "previous command probably failed"),
        ("truncate -s 100 gaps.rsf@; sfspfxy < gaps.rsf", "holds 25 samples"),
        ("sfdecimate < full.rsf | head -c 9000 | sfspfxy", "samples but n1=500 n2=40 needs"),
        ("rm gaps.rsf@; sfspfxy < gaps.rsf", "gaps.rsf@"),
        ("echo n2=many >> gaps.rsf; sfspfxy < gaps.rsf", "n2=many"),
        ("echo 'title=\"open' >> gaps.rsf; sfspfxy < gaps.rsf", "unclosed quote"),
        ("sfspfxy < gaps.rsf@", "not an RSF header"),
        ("echo n3=99999999999 >> gaps.rsf; sfspfxy < gaps.rsf", "holds 20000 samples"),
        ("printf 'n1=9999999 n2=9999999 esize=4 in=stdin\\n\\f\\f\\4' | sfspfxy", "9999999|needs"),
        ("sfspfxy < gaps.rsf mask=wrong.rsf", "the mask has n1=39"),
        ("sfspfxy < gaps.rsf mask=absent.rsf", "absent.rsf: no such file"),
        ("sfspfxy < inf.rsf", "infinity"),
        ("sfspfxy < zero.rsf", "no live trace"),
        ("sfspfxy < gaps.rsf sweps=1", "did you mean sweeps="),
        ("sfspfxy < gaps.rsf sweeps=0", "at least 1"),
        ("sfspfxy gaps.rsf", "not key=value"),
        ("ulimit -f 20; sfdecimate < gaps.rsf", "too large"),
        ("ulimit -f 20; sfdecimate < gaps.rsf out=stdout", "too large"),
        ("sfdecimate < gaps.rsf mask=gaps.rsf", "is an input"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(files, command, cause):
    before = set(os.listdir())
    line = refusal(f"{command} > out.rsf")
    assert line.startswith("sf") and any(part in line for part in cause.split("|"))
    assert set(os.listdir()) - before == {"out.rsf"} and not Path("out.rsf").read_bytes()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_disk(files):
    assert "no space left" in refusal("sfdecimate < full.rsf > /dev/full")


def test_a_closed_pipe_ends_quietly(files):
    assert shell("sfdecimate < full.rsf | head -c 10").stderr == ""


def test_one_pipeline_writes_and_uses_a_mask(files):
    shell("sfdecimate < full.rsf missing=0.3 mask=m.rsf | sfspfxy mask=m.rsf > filled.rsf")
    (truth, axes), mask = tracefill.read("full.rsf"), tracefill.read("m.rsf")[0]
    filled, filled_axes = tracefill.read("filled.rsf")
    assert filled_axes == axes and mask.dtype == np.int32 and mask.sum() == 28
    np.testing.assert_array_equal(filled, tracefill.spfxy(truth, mask))
    error = (truth - filled).astype(float) ** 2
    whole = 10 * np.log10((truth**2).sum() / error.sum())
    missing = 10 * np.log10((truth[mask == 0] ** 2).sum() / error.sum())
    printed = shell("sfrecsnr < filled.rsf ref=full.rsf mask=m.rsf").stdout
    assert printed == f"snr={whole:.2f} snr_missing={missing:.2f}\n"


def test_a_dry_run_writes_the_new_axes_and_no_samples(files):
    header = shell("sfspfxy < full.rsf jump=2 --dryrun=y").stdout
    assert "n2=79" in header and "d2=12.5" in header and "\f" not in header


def test_no_arguments_on_a_terminal_prints_the_manual():
    terminal, side = pty.openpty()
    manual = subprocess.run(["sfspfxy"], stdin=side, capture_output=True, text=True).stdout
    os.close(terminal), os.close(side)
    assert all(word in manual for word in ("lambdax=", "causal=y", "EXAMPLE", "Zheng"))


def test_a_par_file_counts_where_it_stands():
    Path("p").write_bytes('a=3 other=1\r\nsweeps="2"'.encode("utf-8-sig"))
    pairs = read_arguments(["a=1", "par=p", "sweeps=4"], ["a", "sweeps"])
    assert pairs == {"a": "3", "sweeps": "4"}
    assert SIZE.check("2x5,7") == (5, 5, 7)


@given(st.lists(st.integers(1, 1000), min_size=1, max_size=4))
def test_lists_read_back_as_typed(values):
    assert SIZE.check(value_text(values)) == SIZE.check(values) == tuple(values)


@given(st.text("0123456789,.x*e-+ naif", max_size=8) | st.text(max_size=5))
def test_any_text_is_a_value_within_limits_or_refused(text):
    try:
        assert all(type(value) is int and 1 <= value <= 1000 for value in SIZE.check(text))
    except TracefillError as error:
        assert str(error).startswith("a=")


def test_every_program_is_installed_listed_and_documented():
    names = {manual.name for group in catalog.manuals() for manual in group}
    assert names | {"tracefill"} == set(SCRIPTS)
    assert names <= set(shell("tracefill").stdout.split())


def test_no_name_is_one_of_madagascars():
    assert not set(SCRIPTS) & set(shared("madagascar-programs.txt").read_text().split())


def test_utilities_import_nothing_heavy():
    code = (
        "import sys, tracefill.programs.residual, tracefill.programs.decimate; print(*sys.modules)"
    )
    assert not {"numba", "scipy", "matplotlib"} & set(
        shell(f'{sys.executable} -c "{code}"').stdout.split()
    )


def test_first_runs_at_once_say_that_they_compile(files, monkeypatch):
    # Kernels that the installation already has would be used instead.
    fresh = shutil.ignore_patterns("*.nb[ic]")
    shutil.copytree(Path(tracefill.__file__).parent, "installed/tracefill", ignore=fresh)
    monkeypatch.setenv("PYTHONPATH", "installed")
    run = "sfhelixspef < gaps.rsf >"
    done = shell(f"export NUMBA_CACHE_DIR=cache; {run} a.rsf & {run} b.rsf & {run} c.rsf; wait")
    assert "sfhelixspef: compiling" in done.stderr
    assert Path("a.rsf@").read_bytes() == Path("b.rsf@").read_bytes() == Path("c.rsf@").read_bytes()
    assert shell(f"NUMBA_CACHE_DIR=cache {run} d.rsf").stderr == ""


def test_a_mask_of_the_opposite_sense_is_mentioned(files):
    tracefill.write("dead.rsf", ~random_mask(40))
    said = shell("sfspfxy < gaps.rsf mask=dead.rsf > out.rsf", check=False).stderr
    assert "give its opposite" in said
