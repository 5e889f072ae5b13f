"""Working beside a real Madagascar."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import shell

RSFROOT = Path(os.environ.get("RSFROOT", ""))
pytestmark = pytest.mark.skipif(
    not (RSFROOT / "bin/sfspike").exists(), reason="RSFROOT names no Madagascar installation"
)
SPIKE = "sfspike n1=100 n2=40 k1=30 p2=0.5 | sfbandpass fhi=40"


@pytest.fixture(autouse=True)
def madagascar(workspace, monkeypatch):
    modules = next(RSFROOT.glob("**/rsf/proj.py")).parents[1]
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}{os.pathsep}{RSFROOT / 'bin'}")
    monkeypatch.setenv("PYTHONPATH", str(modules))
    monkeypatch.setenv("DATAPATH", f"{workspace}/")
    shell(f"{SPIKE} > full.rsf; sfdecimate < full.rsf missing=0.3 mask=m.rsf > gaps.rsf")


@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
def test_pipes_run_both_ways(form):
    shell(
        f"sfheadercut < full.rsf mask=m.rsf | sfdd form={form} | sfspfxy | sfwindow n1=90 > a.rsf"
    )
    expected = tracefill.spfxy(tracefill.read("gaps.rsf")[0])[:, :90]
    np.testing.assert_allclose(tracefill.read("a.rsf")[0], expected, atol=1e-4)


def test_an_rsf_proj_flow():
    Path("SConstruct").write_text(
        "from rsf.proj import *\n"
        "Flow('holes mask', 'full', 'sfdecimate missing=0.3 mask=${TARGETS[1]}')\n"
        "Flow('sub/filled', 'holes mask', 'sfspfxy mask=${SOURCES[1]} | window n1=90')\n"
        "Flow('filled', 'holes', 'window n1=90 | sfspfxy')\n"
        "End()\n"
    )
    shell("scons -Q")
    for name in "filled.rsf", "sub/filled.rsf":
        assert tracefill.snr(tracefill.read("full.rsf")[0][:, :90], tracefill.read(name)[0]) > 15


def test_m8r():
    Path("script.py").write_text(
        "import m8r, numpy, tracefill\n"
        "gaps = m8r.File('gaps.rsf')\n"
        "ours = tracefill.spfxy(gaps, m8r.File('m.rsf'), a=4)\n"
        "numpy.testing.assert_array_equal(m8r.Filter('sfspfxy')(a=4).apply(gaps)[:], ours)\n"
        "tracefill.write('ours.rsf', ours)\n"
        "numpy.testing.assert_array_equal(m8r.Input('ours.rsf').read(), ours)\n"
        "print(tracefill.snr(m8r.File('full.rsf'), ours))\n"
    )
    assert float(shell(f"{sys.executable} script.py").stdout) > 15


def test_sfrm_in_a_copied_folder_spares_the_original(monkeypatch):
    monkeypatch.delenv("DATAPATH")
    shell("mkdir a; cd a; sfdecimate < ../full.rsf mask=m.rsf > b.rsf; sfcp b.rsf c.rsf")
    locations = [re.findall(r'in="(.*)"', Path(f"a/{n}.rsf").read_text())[-1] for n in "bc"]
    assert locations == ["./b.rsf@", "./c.rsf@"]
    shell("cp -r a copy; mv a moved; cd copy; sfrm b.rsf m.rsf")
    assert sorted(os.listdir("copy")) == ["c.rsf", "c.rsf@"]
    assert "rms" in shell("cd moved; sfattr < b.rsf; sfattr < m.rsf").stdout


def test_sfomp_and_split_share_out_gathers(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")  # With fewer than -j, sfomp fails on any program.
    shell("sfspray < gaps.rsf axis=3 n=4 | sfmath output='input*(1+x3)' > cube.rsf")
    Path("SConstruct").write_text(
        "from rsf.proj import *\n"
        "Flow('omp', 'cube', 'sfspfxy dim=2', split=[3, 'omp'])\n"
        "Flow('cut', 'cube', 'sfspfxy dim=2', split=[3, 4])\n"
        "End()\n"
    )
    shell("sfomp sfspfxy dim=2 split=3 < cube.rsf > direct.rsf; scons -Q -j2")
    expected = tracefill.spfxy(tracefill.read("cube.rsf")[0], dim=2)
    for name in "direct", "omp", "cut":
        np.testing.assert_allclose(tracefill.read(f"{name}.rsf")[0], expected, atol=1e-4)
