"""Reading and writing TPGR, and the commands on a hierarchy made of it."""

import bz2
import gzip
import json
import lzma
import tracemalloc

import numpy as np
import pytest

import tchlib
from tchlib._util import files

from fixtures.generate import graph_of, town

TEXT = "4 3 5 864000\n0 1 1 0 300\n1 2 3 0 600 288000 2000 360000 600\n0 2 1 0 1500\n"


def read(folder, content, name="a.tpgr", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tchlib.read_road(folder / name, **options)


def assert_is_the_sample(graph):
    assert (graph.nodes.tolist(), graph.edge_count, graph.period) == ([0, 1, 2, 3], 3, 86400)
    assert graph.edge_function(1).points.tolist() == [[0, 60], [28800, 200], [36000, 60]]
    assert graph.earliest_arrival(0, [1, 2, 3], 28770).tolist() == [28800, 28920, np.inf]


FORMS = {
    "plain": TEXT,
    "Windows": b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode(),
    "old Mac": TEXT.replace("\n", "\r"),
    "UTF-16": TEXT.encode("utf-16"),
    "loose": "\n \n" + TEXT.replace(" ", " \t").replace("\n", " \n\n"),
    "no last line end": TEXT.strip(),
    "other numerals": TEXT.replace(" 300", " 3e2").replace(" 2000", " +2000.000000000000000000"),
    "seconds": "4 3 5 86400\n0 1 1 0 30\n1 2 3 0 60 28800 200 36000 60\n0 2 1 0 150.0\n",
    "closed period": TEXT.replace("5 864000", "6 864000")
    .replace("1 2 3", "1 2 4")
    .replace("0 600\n", "0 600 864000 600\n"),
    "gzip": gzip.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode(), preset=0),
    "bzip2": bz2.compress(TEXT.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(tmp_path, form):
    assert_is_the_sample(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize("form", ["plain", "Windows", "UTF-16", "old Mac"])
def test_a_chunk_may_end_anywhere(tmp_path, monkeypatch, form):
    for size in range(30, 75):
        monkeypatch.setattr(files, "_CHUNK", size)
        assert_is_the_sample(read(tmp_path, FORMS[form]))


def test_a_unit_overrides_the_period(tmp_path):
    graph = read(tmp_path, TEXT, unit=np.float32(0.5))
    assert (graph.period, graph.earliest_arrival(0, 1, 0), graph.edge_function(1).max()) == (432000, 150, 1000)
    for unit in (0, -1, float("nan"), "1"):
        with pytest.raises(tchlib.InputError, match="unit must be a positive number"):
            read(tmp_path, TEXT, unit=unit)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TEXT, "", "line 1: TPGR starts with `nodes edges points period`"),
        ("4 3 5 864000", "4 3 5", "line 1: TPGR starts with"),
        ("864000", "0", "line 1: TPGR starts with"),
        ("864000", "1e-320", "line 1: TPGR starts with"),
        ("4 3 5", "4 2 5", "line 1: the header announces 2 edges, but there are more"),
        ("4 3 5", "4 3 4", "line 1: the header announces 4 points, but there are more"),
        ("0 2 1 0 1500\n", "", "line 4: the file is cut off after 2 of its 3 edges"),
        (" 1500\n", "", "line 4: the file is cut off"),
        (" 360000 600", "", "line 3: the edge is cut off"),
        ("0 300", "0 300 7", "line 2: the edge has more numbers"),
        ("0 2 1", "0 4 1", "line 4: there is no node 4: the header allows 0 to 3"),
        ("0 2 1", "-1 2 1", "line 4: there is no node -1"),
        ("0 2 1", "0 1.5 1", r"line 4: there is no node 1\.5"),
        ("0 2 1", "0 2 0", "line 4: an edge cannot have 0 points"),
        ("1500", "1,5", "line 4: '1,5' is not a number"),
        ("1500", "nan", r"line 4 \(edge 0 -> 2\): .* not a finite number"),
        ("1500", "-15", r"line 4 \(edge 0 -> 2\): the travel time -1\.5 s is negative"),
        ("360000", "288000", r"line 3 \(edge 1 -> 2\): departures must ascend"),
        ("360000", "900000", r"line 3 \(edge 1 -> 2\): .* outside the period"),
        ("360000", "288010", r"line 3 \(edge 1 -> 2\): it is not FIFO"),
    ],
)
def test_an_error_names_the_line(tmp_path, old, new, message):
    with pytest.raises(tchlib.InputError, match=rf"a\.tpgr, {message}"):
        read(tmp_path, TEXT.replace(old, new))


def test_repair_allows_waiting(tmp_path):
    with pytest.warns(tchlib.TchlibWarning, match="1 of 3 .* not FIFO"):
        graph = read(tmp_path, TEXT.replace("360000", "288010"), fifo="repair")
    assert graph.earliest_arrival(1, 2, 28800) == pytest.approx(28861)


@pytest.mark.parametrize("form", ["gzip", "xz", "bzip2"])
def test_a_broken_archive_is_explained(tmp_path, form):
    with pytest.raises(tchlib.InputError, match=r"a\.tpgr: the compressed file is cut off"):
        read(tmp_path, FORMS[form][:-10])
    with pytest.raises(tchlib.InputError, match=r"a\.tpgr: the compressed file is damaged"):
        read(tmp_path, FORMS[form][:20] + bytes(8) + FORMS[form][28:])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tpgr", "3 5000000000 5000000000 864000\n0 1 1 0 1\n", "beyond the limits"),
        ("a.tpgr", "4000000000 1 1 864000\n0 1 1 0 1\n", "beyond the limits"),
        ("a.tpgr", "400000000 1 1 864000\n0 1 1 0 1\n", "beyond the limits"),
        ("a.tpgr", "400000000 900000000 90000000000 864000\n0 1 1 0 1\n", "cut off after 1 of its 900000000 edges"),
        ("a.tpgr", "2 1 1900000000 864000\n0 1 1900000000 0 1\n", "the edge is cut off"),
        ("a.gr", "p sp 3 5000000000\na 1 2 1\n", "cut off"),
        ("a.gr", "p sp 4000000000 1\na 1 2 1\n", "beyond the limits"),
        ("a.gr", "a 1 400000000 1\n", "beyond the limits"),
    ],
)
def test_claims_of_billions_are_refused_before_anything_is_allocated(tmp_path, name, text, message):
    tracemalloc.start()
    try:
        with pytest.raises(tchlib.InputError, match=message):
            read(tmp_path, text, name)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20  # a buffer for reading
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["a.tpgr.gz", "a.gr.gz"])
def test_a_compressed_bomb_is_refused(tmp_path, name):
    bomb = gzip.compress(b"2 1 1 864000\n") + 1000 * gzip.compress(b" " * (1 << 22))  # 4 GB
    (tmp_path / name).write_bytes(bomb)
    tracemalloc.start()
    try:
        with pytest.raises(tchlib.InputError, match=rf"^\S*{name}: it unpacks to more than \d+ times its size"):
            tchlib.read_road(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 200 << 20
    finally:
        tracemalloc.stop()


def test_the_writer_gives_the_text_back(tmp_path):
    tchlib.write_tpgr(read(tmp_path, TEXT), tmp_path / "b.tpgr")
    assert (tmp_path / "b.tpgr").read_text() == TEXT


@pytest.mark.parametrize(
    ("suffix", "start"), [("", b"17 "), (".gz", b"\x1f\x8b"), (".xz", b"\xfd7z"), (".bz2", b"BZh")]
)
@pytest.mark.parametrize("unit", [0.1, 1, 60])
def test_a_written_graph_reads_back(tmp_path, suffix, start, unit):
    graph, path = town(4, "n{:02}".format), tmp_path / f"a.tpgr{suffix}"
    tchlib.write_tpgr(graph, path, unit=unit)
    copy = tchlib.read_road(path)
    assert path.read_bytes().startswith(start)
    expected = graph.matrix(graph.nodes, graph.nodes, departures=[0, 30000, 86000])
    np.testing.assert_allclose(copy.matrix(copy.nodes, copy.nodes, departures=[0, 30000, 86000]), expected, atol=1e-8)


def test_a_timetable_is_not_written(tmp_path):
    with pytest.raises(tchlib.InputError, match="road graphs only"):
        tchlib.write_tpgr(graph_of("transit"), tmp_path / "a.tpgr")
    assert not list(tmp_path.iterdir())


@pytest.fixture(params=[0, 0.01])
def imported(request, cli, tmp_path):
    (tmp_path / "a.tpgr.xz").write_bytes(FORMS["xz"])
    assert cli("import-road", tmp_path / "a.tpgr.xz", "-o", tmp_path / "a.tch", "--epsilon", request.param).status == 0
    return tmp_path / "a.tch", request.param


def test_the_command_route(cli, imported):
    path = imported[0]
    assert "0 > 1 > 2" in cli("route", path, 0, 2, "--at", "00:00").out
    route = json.loads(cli("route", path, 0, 2, "--at", "08:00", "--json").out)
    assert (route["nodes"], route["times"], route["travel_time"]) == ([0, 2], [28800, 28950], 150)
    assert json.loads(cli("route", path, 0, 1, "--arrive-by", "08:00", "--json").out)["departure"] == 28770
    assert "no route from 0 to 3" in cli("route", path, 0, 3, "--at", 0).out
    for arguments, message in [
        ((0, 9, "--at", 0), "no node '9'"),
        ((0, 2, "--at", "8h"), "not a time"),
        ((0, 2), "--at"),
    ]:
        result = cli("route", path, *arguments)
        assert result.status and result.out == "" and message in result.err and result.err.count("\n") == 1


def test_the_command_info(cli, imported):
    path, epsilon = imported
    facts = json.loads(cli("info", path, "--json").out)
    expected = {"kind": "ATCH" if epsilon else "TCH", "epsilon": epsilon, "nodes": 4, "graph_edges": 3}
    assert facts.items() >= (expected | {"bytes": path.stat().st_size, "period": 86400}).items()
    lines = [line.split() for line in cli("info", path).out.splitlines()]
    assert ["exact", "yes"] in lines and ["graph", "edges", "3"] in lines and ["period", "86400"] in lines
