import hashlib
import os
import shutil
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import shell
from tracefill.flows import downloads, signatures
from tracefill.flows.commands import parse, substitute

CONTENT = b"traces"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


def scons(text=None, options="", check=True):
    if text:
        Path("SConstruct").write_text(f"from tracefill.proj import *\n{text}\nEnd()\n")
    done = shell(f"scons -Q {options}", check)
    assert check or (done.returncode and "Traceback" not in done.stderr), done.stderr
    return done.stdout if check else done.stderr


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("TRACEFILL_DATA", raising=False)
    monkeypatch.delenv("TRACEFILL_OFFLINE", raising=False)


@pytest.fixture
def server(tmp_path_factory):
    """A web server on loopback that has data/field/a.bin."""
    root = tmp_path_factory.mktemp("server")
    (root / "data/field").mkdir(parents=True)
    (root / "data/field/a.bin").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=root)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


def test_flows_split_outside_quotes_and_gain_the_prefix():
    command = parse("""synth   n=9\n | fig title="a  |  b" note='c && d' 2>&1 && true""")
    assert command.text() == """sfsynth n=9 | sffig title="a  |  b" note='c && d' 2>&1 && true"""
    with pytest.raises(ValueError, match="quote"):
        parse('sffig title="a')


def test_file_names_stay_one_word():
    files = {"SOURCE": ["a.rsf", "my $file;.rsf"], "TARGET": ["Fig/t.pdf"]}
    text = substitute("$SOURCE ${SOURCES[1]} ${TARGET.base} $$SOURCE ${SOURCES[:1]}", files, "/")
    assert text == "a.rsf 'my $file;.rsf' Fig/t $SOURCE a.rsf"
    with pytest.raises(ValueError, match="names no file"):
        substitute("${TARGETS[1]}", files, "/")


def test_a_project_builds_rebuilds_what_changed_and_cleans():
    text = """
Flow("full", None, "synth n=60,20")
Flow(["gaps", "sub/my mask"], "full", "sfdecimate seed=%d mask=${TARGETS[1]}")
Flow("sub/copy", "gaps", "sfsubset")
Plot("full", "sffig title=Full")
Plot("gaps", "sffig style=wiggle")
Result("both", "full gaps", "SideBySideAniso dpi=30")
"""
    scons(text % 1, "-j2")
    assert Path("Fig/both.pdf").exists() and Path("Fig/both.png").exists()
    assert "up to date" in scons()
    again = scons(text % 2)
    assert "sfsynth" not in again and "sfsubset" in again and "both.pdf" in again
    Path("sub/copy.rsf@").unlink()
    assert scons().strip().count("\n") == 0 and Path("sub/copy.rsf@").exists()
    scons(options="-c")
    assert {p.name for p in Path().rglob("*") if p.is_file()} == {"SConstruct", ".sconsign.dblite"}


def test_a_failure_early_in_a_pipeline_fails_the_build():
    scons('Flow("out.txt", None, "false | tr a b")', check=False)
    assert not Path("out.txt").exists()


def test_new_samples_or_a_changed_program_rebuild(monkeypatch):
    program = Path("bin/stamp")
    program.parent.mkdir()
    program.write_text("#!/bin/sh\necho one\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent.absolute()}{os.pathsep}{os.environ['PATH']}")
    tracefill.write("mine.rsf", np.ones((2, 3), np.float32))
    scons('Flow("copy", "mine", "sfsubset")\nFlow("stamp.txt", None, "stamp")')
    np.full(6, 7, np.float32).tofile("mine.rsf@")
    program.write_text("#!/bin/sh\necho two\n")
    scons()
    assert (tracefill.read("copy.rsf")[0] == 7).all() and Path("stamp.txt").read_text() == "two\n"


def test_our_programs_depend_on_the_modules_that_they_import(monkeypatch):
    package = Path(tracefill.__file__).parent
    shutil.copytree(package, "tracefill", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(signatures, "_SOURCE_ROOT", Path.cwd())

    def current():
        for cached in signatures._digest, signatures._module_signature:
            cached.cache_clear()
        return [signatures.program_signature(name, ".") for name in ("sfsynth", "sfsubset")]

    before = current()
    with open("tracefill/synthetic/wavelets.py", "a") as module:
        module.write("# changed\n")
    assert [a == b for a, b in zip(before, current(), strict=True)] == [False, True]


def test_projects_that_share_a_data_path_keep_their_own_samples(monkeypatch, tmp_path):
    monkeypatch.setenv("DATAPATH", f"{tmp_path}/store/")
    for peak in 1, 2:
        (tmp_path / str(peak)).mkdir()
        monkeypatch.chdir(tmp_path / str(peak))
        scons(f'Flow("a", None, "sfsynth n=60,20 peak={peak}")')
    assert tracefill.read(tmp_path / "1/a.rsf")[0].max() == pytest.approx(1)
    scons(options="-c")
    assert len(list(tmp_path.rglob("store/**/*@"))) == 1


def test_scons_test_fails_when_a_number_moves_or_has_no_record():
    text = 'Flow("a.snr", None, "echo snr=%g")'
    assert "no record" in scons(text % 10, "test", check=False)
    scons(options="lock")
    assert "1 numbers agree" in scons(text % 10.1, "test")
    assert "is 11, not 10" in scons(text % 11, "test", check=False)


def test_a_substitute_gives_way_when_the_data_arrive(server, monkeypatch):
    text = f"""
if Fetch("a.bin", "field", server="{server}", sha256="{SHA256}", optional=True):
    Flow("data.txt", "a.bin", "tr a-z A-Z")
else:
    Flow("data.txt", None, "echo substitute")
"""
    monkeypatch.setenv("TRACEFILL_OFFLINE", "1")
    scons(text)
    assert Path("data.txt").read_text() == "substitute\n"
    monkeypatch.delenv("TRACEFILL_OFFLINE")
    scons()
    assert Path("data.txt").read_text() == "TRACES"
    monkeypatch.setenv("TRACEFILL_OFFLINE", "1")
    assert "up to date" in scons()


def test_a_bad_download_is_refused(server):
    with pytest.raises(downloads.Unavailable, match="wrong SHA-256"):
        downloads.obtain("a.bin", f"{server}/data/field/a.bin", "0" * 64)
    assert "404" in scons(f'Fetch("b.bin", "field", server="{server}")', check=False)


def test_a_server_that_is_down_leaves_the_file_unavailable():
    with socket.socket() as closed:  # bound, so the port is ours, but not listening
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(downloads.Unavailable, match="cannot be reached"):
            downloads.obtain("a.bin", f"http://127.0.0.1:{closed.getsockname()[1]}/a.bin", SHA256)


def test_a_local_file_is_checked_and_never_cleaned(server, monkeypatch):
    Path("store").mkdir()
    Path("store/b.bin").write_bytes(CONTENT)
    monkeypatch.setenv("TRACEFILL_DATA", "store")
    scons(f'Fetch("b.bin", "field", server="{server}", sha256="{SHA256}")')
    assert Path("b.bin").read_bytes() == CONTENT
    scons(options="-c")
    assert Path("store/b.bin").exists() and not Path("b.bin").exists()
    Path("store/b.bin").write_bytes(b"other")
    assert "SHA-256" in scons(check=False)


def test_rsf_projs_options_for_clusters_and_vplot_are_accepted():
    text = """
Flow("full", None, "synth n=60,20", np=4, jobmult=2, noderotate=0, wall="1:00:00", split=[2, "omp"])
Plot("full", "sffig", view=1)
Plot("graph", "full", "sffig style=graph", vppen="xscale=2")
Result("both", "full graph", "SideBySideIso", vppen="txscale=1.5")
End(color="both")
"""
    assert "Fig/both.pdf" in scons(text, "-n")
