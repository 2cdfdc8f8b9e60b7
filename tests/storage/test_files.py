"""Hierarchy files: whole ones, broken ones, and saving when things go wrong."""

import errno
import gzip
import json
import os
import pickle
import re
import signal
import struct
from pathlib import Path

import numpy as np
import pytest

import tchlib
from tchlib import HierarchyFileError
from tchlib._core.checksum import checksum
from tchlib._storage.container import FORMAT_VERSION, MappedFile, write_file

from fixtures.generate import town
from support.damage import KINDS, built, envelopes, parts_of, questions, reseal
from support.processes import start_python


def saved(kind, folder):
    built(kind).save(folder / "a.tch")
    return folder / "a.tch"


@pytest.fixture
def path(tmp_path):
    return saved("road-tch", tmp_path)


def answers(hierarchy):
    return [ask() for ask in questions(hierarchy, hierarchy.nodes)[1:]]


def spans(data):
    """Where each section's bytes lie, read as docs/format.md says."""
    length = struct.unpack_from("<I", data, 12)[0]
    for name, entry in json.loads(data[24 : 24 + length])["sections"].items():
        start = 24 + length + entry["offset"]
        size = int(np.prod(entry["shape"])) * np.dtype(entry["dtype"]).itemsize
        yield name, start, start + (entry["deltas"]["bytes"] if "deltas" in entry else size)


@pytest.mark.parametrize("kind", [*KINDS, "road-speeds"])
def test_a_loaded_file_answers_like_the_hierarchy_and_saves_to_the_same_bytes(tmp_path, kind):
    loaded = tchlib.load(saved(kind, tmp_path))
    assert answers(loaded) == answers(built(kind))
    loaded.save(tmp_path / "b.tch")
    assert (tmp_path / "b.tch").read_bytes() == (tmp_path / "a.tch").read_bytes()


@pytest.mark.parametrize("edges", [[], [(0, 0, 5)], [("a", 1, 0)]])
def test_the_smallest_hierarchies_are_sound(tmp_path, edges):
    graph = tchlib.Graph.from_edges(edges)
    tchlib.build(graph).save(tmp_path / "a.tch")
    assert tchlib.load(tmp_path / "a.tch").nodes.tolist() == graph.nodes.tolist()
    assert tchlib.verify(tmp_path / "a.tch", routes=5)["trips"] == 5 * len(edges)


@pytest.mark.parametrize("size", [0, 1, 31, 32, 33, 100])
def test_the_checksum_is_the_one_in_the_manual(size):
    page = (Path(__file__).parents[2] / "docs" / "format.md").read_text()
    scope, data = {}, np.random.default_rng(size).bytes(size)
    exec(re.search(r"```python\n(.*?def checksum.*?)```", page, re.DOTALL)[1], scope)
    assert scope["checksum"](data) == checksum(np.frombuffer(data, np.uint8))


def test_a_file_that_is_cut_off_anywhere_says_so(path):
    size = path.stat().st_size
    for length in [*range(size - 1, 100, -97), *range(100, 0, -1)]:
        os.truncate(path, length)
        with pytest.raises(HierarchyFileError, match=r"a\.tch is cut off"):
            tchlib.load(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "not a hierarchy file: it is empty"),
        (lambda data: b"3 2 2 864000\n0 1 1 0 300\n", "not a hierarchy file; import-road"),
        (lambda data: pickle.dumps({"a": 1}), "not a hierarchy file"),
        (lambda data: gzip.compress(data), "not a hierarchy file"),
        (lambda data: data.replace(b"\r\n", b"\n"), "not a hierarchy file"),
        (lambda data: bytes(len(data)), "not a hierarchy file"),
        (lambda data: data + b"\n", "damaged: there are bytes after its end"),
        (lambda data: data[:8] + bytes(4) + data[12:], "damaged"),
        (lambda data: data[:12] + b"\xff" * 4 + data[16:], "cut off within its table of contents, or damaged"),
        (lambda data: data.replace(b'"exact": true', b'"exact": 0   '), "damaged: the checksum of its header"),
        (
            lambda data: data[:8] + struct.pack("<I", FORMAT_VERSION + 1) + b"anything may follow here",
            f"format version {FORMAT_VERSION + 1}, which is newer .* upgrade tchlib",
        ),
    ],
)
def test_a_foreign_or_newer_file_is_explained(cli, path, change, message):
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(HierarchyFileError, match=message):
        tchlib.load(path)
    for arguments in (["info", path], ["verify", path], ["route", path, 0, 1, "--at", 0]):
        result = cli(*arguments)
        assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
        assert re.search(f"a.tch .*{message}", result.err)


def test_what_is_no_file_is_explained(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe"):
        with pytest.raises(HierarchyFileError, match="a folder, a pipe or a device"):
            tchlib.load(path)
    with pytest.raises(tchlib.FileAccessError, match=r"missing\.tch: No such file"):
        tchlib.load(tmp_path / "missing.tch")


@pytest.mark.parametrize("kind", KINDS)
def test_damage_to_any_section_gives_an_error_and_never_a_wrong_answer(tmp_path, kind):
    path = saved(kind, tmp_path)
    original, expected = path.read_bytes(), answers(built(kind))
    for name, start, end in spans(original):
        if start == end:
            continue
        data = bytearray(original)
        data[start:end] = (np.frombuffer(original, np.uint8)[start:end] ^ 1).tobytes()
        (tmp_path / "b.tch").write_bytes(data)
        with pytest.raises(HierarchyFileError, match=f"b.tch is damaged: the checksum of its section '{name}'"):
            tchlib.verify(tmp_path / "b.tch")
        refusals = 0
        for i, answer in enumerate(expected, 1):
            try:
                assert questions(tchlib.load(tmp_path / "b.tch"), built(kind).nodes)[i]() == answer
            except HierarchyFileError:
                refusals += 1
        assert refusals, name


def test_damage_is_not_saved_under_a_fresh_checksum(path):
    data = bytearray(path.read_bytes())
    data[next(start for name, start, _ in spans(data) if name == "functions") + 40] ^= 1
    path.write_bytes(data)
    with pytest.raises(HierarchyFileError, match="'functions'"):
        tchlib.load(path).save(path.with_name("b.tch"))
    assert os.listdir(path.parent) == ["a.tch"]


def test_verify_prints_what_it_checked(cli, path):
    result = cli("verify", path, "--routes", 30)
    assert (result.status, result.err) == (0, "")
    assert re.fullmatch(rf".*a\.tch is sound: {path.stat().st_size:,} bytes .* for 30 sampled trips\n", result.out)
    with pytest.raises(tchlib.InputError, match="routes must be"):
        tchlib.verify(path, routes=-1)


def test_an_inexact_hierarchy_is_sound_too(tmp_path):
    tchlib.build(town(6), 0.1, exact=False).save(tmp_path / "a.tch")
    assert tchlib.verify(tmp_path / "a.tch")["routes"] > 150


def halve_constant_shortcuts(facts, sections):
    weights, vias = sections["records"].view(np.float64)[::2], sections["records"].view(np.uint32)[2::4]
    weights[~np.signbit(weights) & (vias < 2**31)] /= 2


def test_verify_adds_routes_up_on_the_original_edges(tmp_path):
    path = tmp_path / "a.tch"
    tchlib.build(tchlib.Graph.from_edges([(i, (i + 1) % 9, 10) for i in range(9)])).save(path)
    facts, sections = parts_of(path)
    halve_constant_shortcuts(facts, sections)
    write_file(path, facts, sections)
    assert tchlib.verify(path, routes=0)["trips"] == 0
    with pytest.raises(HierarchyFileError, match=r"the route from \d to \d at .* but its edges add up to"):
        tchlib.verify(path)


def break_functions(facts, sections):
    places = envelopes(sections["functions"])
    sections["functions"][places[-1][0] + 1] = 2**32 - 1  # its number of points
    reseal(sections["functions"], places)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda facts, sections: sections["ranks"].fill(99), "a rank is out of range"),
        (lambda facts, sections: sections["ranks"].fill(0), "'ranks' does not list each node once"),
        (lambda facts, sections: sections["order"].fill(0), "'order' does not list each node once"),
        (lambda facts, sections: sections["first_arc"].fill(0), "its edges do not add up"),
        (lambda facts, sections: sections["arcs"].fill(0), "does not lead upward"),
        (lambda facts, sections: sections["records"][1::2].fill(0), "does not consist of lower edges"),
        (lambda facts, sections: sections["atlas/ids"].fill(3), "the ids are not distinct"),
        (lambda facts, sections: sections.update({"atlas/ids": np.arange(99)}), "its ids do not fit its nodes"),
        (lambda facts, sections: sections.pop("arcs"), "'arcs'"),
        (lambda facts, sections: sections.pop("order"), "'order' is missing"),
        (lambda facts, sections: facts.update(graph_edges=1), "an edge that the graph does not have"),
        (lambda facts, sections: facts.update(graph_edges=float("inf")), "its description makes no sense"),
        (lambda facts, sections: facts["atlas"].update(kind="os"), "its description makes no sense"),
        (break_functions, r"the function of edge \d+ fails its check"),
    ],
)
def test_verify_checks_what_checksums_cannot(path, change, message):
    facts, sections = parts_of(path)
    change(facts, sections)
    write_file(path, facts, sections)
    with pytest.raises(HierarchyFileError, match=f"a.tch is damaged: .*{message}"):
        tchlib.verify(path)


def save_with_room_for(size, path, then_die):
    code = f"""
        import resource, signal, sys
        from support.damage import built
        hierarchy = built("road-atch")
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if {then_die} else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))
        hierarchy.save(sys.argv[1])
    """
    with start_python(code, path) as child:
        return child.communicate()[1], child.wait()


def test_a_kill_in_the_middle_of_saving_leaves_the_old_file_whole(path):
    old = path.read_bytes()
    assert save_with_room_for(5000, path, then_die=True)[1] == -signal.SIGXFSZ
    assert path.read_bytes() == old
    assert [draft.stat().st_size for draft in path.parent.glob(".a.tch.*.tmp")] == [5000]


def test_a_full_disk_leaves_the_old_file_and_nothing_else(path):
    old = path.read_bytes()
    assert f"FileAccessError: {path}: File too large" in save_with_room_for(5000, path, then_die=False)[0]
    assert (path.read_bytes(), os.listdir(path.parent)) == (old, ["a.tch"])


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_fault_at_the_last_moment_leaves_the_old_file_and_nothing_else(path, monkeypatch, fault):
    def fail(descriptor):
        raise fault

    old = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(tchlib.FileAccessError if isinstance(fault, OSError) else KeyboardInterrupt):
        built("road-atch").save(path)
    assert (path.read_bytes(), os.listdir(path.parent)) == (old, ["a.tch"])


def test_saving_over_a_mapped_file_leaves_its_readers_alone(path):
    first, second = tchlib.load(path), tchlib.load(path)
    first.save(path)
    tchlib.build(tchlib.Graph.from_edges([(0, 1, 7)])).save(path)
    assert answers(first) == answers(second) == answers(built("road-tch"))
    assert tchlib.load(path).earliest_arrival(0, 1, 0) == 7


def test_saving_keeps_links_and_permissions(path):
    path.chmod(0o640)
    (link := path.with_name("link.tch")).symlink_to(path)
    built("road-atch").save(link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640 and tchlib.load(path).epsilon > 0


def test_saving_to_a_folder_is_explained(tmp_path):
    for path, message in ((tmp_path, "Is a directory"), (tmp_path / "no" / "a.tch", "No such file")):
        with pytest.raises(tchlib.FileAccessError, match=message):
            built("road-tch").save(path)


@pytest.mark.skipif(not os.path.exists("/proc/self/smaps"), reason="needs Linux")
def test_loading_and_a_query_read_little_of_the_file(tmp_path):
    times = np.random.default_rng(0).uniform(60, 70, (1000, 4000))
    graph = tchlib.Graph.from_arrays(np.arange(1000), np.arange(1000, 2000), times, np.arange(4000) * 21.6)
    tchlib.build(graph).save(path := tmp_path / "large.tch")

    def share_read():
        sizes = re.findall(rf"{re.escape(str(path))}\n.*?Rss: +(\d+) kB", Path("/proc/self/smaps").read_text(), re.S)
        return 1024 * sum(map(int, sizes)) / path.stat().st_size

    hierarchy = tchlib.load(path)
    assert hierarchy.earliest_arrival(500, 1500, 0) == pytest.approx(times[500, 0])
    assert 0 < share_read() < 0.2
    assert isinstance(hierarchy._stored.arrays, MappedFile) and hierarchy._stored.arrays["functions"].size
    assert share_read() > 0.9
    path.unlink()
