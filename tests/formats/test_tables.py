import pytest

from tracefill import TracefillError
from tracefill.formats.tables import parse_table

VALUES = [[0.25, 2060.5], [1.5, -2369.0]]


def columns(text, encoding="utf-8"):
    return parse_table(text.encode(encoding), "v.txt").columns(["time", "velocity"]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0.25 2060.5\n1.5 -2369",
        "# time velocity\n  0.25\t2060.5\n\n# deep\n1.5\t-2369\n",
        "Survey 2024\nTime (s)  Velocity (m / s)\n0,25 2060,5\n1,5 -2369\n",
        "Picks, line 7\r\n\r\nVelocity,Note,TIME\r\n2060.5,top,.25\r\n-2369,,1.5e0\r\n,,\r\n",
        "sep=;\ntime;velocity\ns;m/s\n0,25;2.060,5\n1,5;\u22122.369\n",
        '"time","velocity"\r"0.25","2,060.5"\r"1.5","-2,369"\r',
        ",time,velocity\n0,0.25,2060.5\n1,1.5,-2369\n",
        "time\tvelocity\n0,25\t2\u00a0060,5\ntime\tvelocity\n1,5\t-2\u00a0369\n",
        "Zeit;Geschwindigkeit\n0,25;2060,5\n1,5;-2369\n",
    ],
)
def test_tables_as_people_save_them(text):
    assert columns(text) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert columns("Côte\ntime,velocity\n0.25,2060.5\n1.5,-2369\n", encoding) == VALUES


def test_units_are_kept():
    assert parse_table(b"t [ms],v (ft/s)\n1,2\n", "v").units == ("ms", "ft/s")
    assert parse_table(b"t v\nms m/s\n1 2\n", "v").units == ("ms", "m/s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,velocity\n#N/A,1\n2,3\n4,5\n", "line 2 of v.txt has '#N/A' in column time"),
        ("time,velocity\nabc,1\n2,3\n4,5\n", "line 2 of v.txt has 'abc' in column time"),
        ("1,2\n3,\n4,5\n", "line 2 of v.txt has nothing in column 2"),
        ("1 2\n3 4 5\n6 7\n", "line 2 of v.txt has 3 cells"),
        ("1;2,060\n2;2,369\n", "line 1 .* decimals or thousands"),
        ("time,x,y\n1,2,3\n", "no column velocity"),
        ("velocity,x\n1,2\n", "no column time"),
        ("1,2,3\n", "has 3 columns"),
        ("time,time,velocity\n1,2,3\n", "two columns named time"),
        ("time velocity\n", "no rows of numbers"),
        ("PK\3\4\0\0 a spreadsheet", "not a text file"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(TracefillError, match=message):
        columns(text)
