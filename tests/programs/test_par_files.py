"""A par= file as people type it."""

import warnings
from pathlib import Path

import pytest

from support import refusal, shell
from tracefill import TracefillError, TracefillWarning
from tracefill.programs.cli.command_line import read_arguments

KNOWN = ("missing", "seed", "vnmo", "title", "rect1", "a")


def read(text, encoding="utf-8"):
    Path("p").write_bytes(text.encode(encoding))
    return read_arguments(["par=p"], KNOWN)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("missing = 0.1", {"missing": "0.1"}),
        ("missing\t=0.1 seed= 2", {"missing": "0.1", "seed": "2"}),
        ("missing = 0.1, seed = 2;", {"missing": "0.1", "seed": "2"}),
        ("title= seed = 2", {"title": "", "seed": "2"}),
        ("vnmo=1500, 2400 ,3000 seed=1", {"vnmo": "1500, 2400 ,3000", "seed": "1"}),
        ("vnmo=1500,\n     2400, \\\n  3000\n", {"vnmo": "1500,\n     2400, \n  3000"}),
        ("vnmo=1500,\nThe end", {"vnmo": "1500"}),
        ('seed=2 # 12" of it, 3 times', {"seed": "2"}),
        ("seed=2 ! a remark", {"seed": "2"}),
        ("# seed=1\nseed=2", {"seed": "2"}),
        ('title="a = #1 seed=3"', {"title": "a = #1 seed=3"}),
        ("title='Line 7' seed=1", {"title": "Line 7", "seed": "1"}),
        ("title=“Line 7”", {"title": "Line 7"}),
        ("title=it's", {"title": "it's"}),
        ("a file for line 7\n[fill]\nn1=3 rect4=5 other = 1 2\nseed=1", {"seed": "1"}),
    ],
)
def test_what_has_one_meaning_is_taken_in_silence(text, expected):
    with warnings.catch_warnings(action="error"):
        assert read(text) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding(encoding):
    found = read("seed\xa0= 2\r\ntitle=“Durée”", encoding)
    assert found == {"seed": "2", "title": "Durée"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("\nmising=0.1", "line 2: mising= .* did you mean missing="),
        ("", "holds no key=value"),
        ("SEED=1", "did you mean seed="),
        ("# seed=1", "seed= follows #"),
        ("#seed=1", "seed= follows #"),
        ("title=Line seven", "words after title="),
    ],
)
def test_what_is_passed_over_is_mentioned(text, said):
    with pytest.warns(TracefillWarning, match=said):
        assert not read(text).keys() - {"title"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("vnmo=1500 2400", "2400 follows the value of vnmo="),
        ("vnmo=1500; 2400", "2400 follows"),
        ("vnmo=1500\n2400", "line 2: 2400 follows"),
        ("missing 0.1", "write missing=0.1"),
        ("missing: 0.1", "write missing=0.1"),
        ('\ntitle="open', "line 2 has an unclosed quote"),
        ("par=p", "includes itself"),
        ("PK\3\4\0\0", "not plain text"),
        pytest.param("seed=1\n" * 200_000, "is over 1 MB", id="huge"),
    ],
)
def test_what_is_unclear_is_refused(text, said):
    with pytest.raises(TracefillError, match=said):
        read(text)


def test_a_nested_file_counts_where_it_stands_and_may_lie_beside_its_parent():
    Path("d").mkdir()
    Path("d/outer").write_text("seed=1 a=1 par=inner a=3")
    Path("d/inner").write_text("seed=2 a=2")
    assert read_arguments(["par=d/outer"], KNOWN) == {"seed": "2", "a": "3"}


def test_a_program_runs_with_the_values_meant():
    Path("p").write_text("vnmo = 1500, 2400\ntnmo = 0, 1\nstrech=0.2")
    make = "sfsynth model=marine n=60,8,1 | sfnmocorr"
    done = shell(f"{make} par=p > a.rsf; {make} vnmo=1500,2400 tnmo=0,1 > b.rsf")
    assert Path("a.rsf@").read_bytes() == Path("b.rsf@").read_bytes()
    assert "did you mean stretch=" in done.stderr
    assert "no space" in refusal("sfnmocorr vnmo=1500, 2400")
