"""Programs, pickles and compiled backends that were made for a released version keep working."""

import importlib
import json
import pickle

import pytest

import tchlib

from fixtures.generate import buses
from released import FIXTURES, pickles, surface
from support.processes import run_python

RELEASES = sorted(folder.name for folder in FIXTURES.iterdir())
each_release = pytest.mark.parametrize("release", RELEASES)

UNDOCUMENTED_AND_GONE = {
    "tchlib.atlas.atlas_class",
    "tchlib.importers.gtfs.runs.runs_in_window",
    "tchlib.importers.osm.car.CLASS_SPEEDS",
    "tchlib.importers.osm.car.by_car",
    "tchlib.importers.osm.car.class_speeds_with",
    "tchlib.importers.roads.lines.follow_lines",
    "tchlib.wording.clock_at",
    "tchlib.wording.names_at",
}


def recorded(release, what):
    return json.loads((FIXTURES / release / f"{what}.json").read_text(encoding="utf-8"))


def each_stored(pattern):
    paths = sorted(FIXTURES.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=[f"{path.parents[1].name}-{path.stem}" for path in paths])


def observed(path):
    """What the release said of a pickle or a file."""
    return recorded(path.parents[1].name, "pickles")[path.stem]


def assert_still_holds(found, expected, where):
    if isinstance(expected, dict):
        for key in expected:
            assert key in found, f"{where} has lost {key}"
            assert_still_holds(found[key], expected[key], f"{where}[{key!r}]")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for i, pair in enumerate(zip(found, expected, strict=True)):
            assert_still_holds(*pair, f"{where}[{i}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=0, abs=1e-6, nan_ok=True), where
    else:
        assert found == expected, where


@each_stored("pickles/*.pickle")
def test_a_released_pickle_opens_whole(path):
    thing = pickle.loads(path.read_bytes())
    assert_still_holds(pickles.observe(thing), observed(path), path.stem)
    assert_still_holds(pickles.observe(pickle.loads(pickle.dumps(thing))), observed(path), path.stem)


@each_stored("files/*.tch")
def test_a_released_file_opens_whole(path, tmp_path):
    tchlib.load(path).save(tmp_path / "again.tch")
    for file in path, tmp_path / "again.tch":
        assert_still_holds(pickles.observe(tchlib.load(file)), observed(path), path.stem)
        assert tchlib.verify(file, routes=20)["routes"] > 0


@each_stored("pickles/graph-*.pickle")
@pytest.mark.parametrize("labels", [True, False])
def test_a_released_graph_can_be_built_and_saved(path, labels, tmp_path):
    tchlib.build(pickle.loads(path.read_bytes()), labels=labels).save(tmp_path / "new.tch")
    arrivals = pickles.observe(tchlib.load(tmp_path / "new.tch"))["arrivals"]
    assert_still_holds(arrivals, observed(path)["arrivals"], path.stem)


def test_the_order_of_a_released_timetable_still_fits_its_feed(tmp_path):
    old, graph = tchlib.load(FIXTURES / "334bf3d" / "files" / "hierarchy-transit-no-labels.tch"), buses(tmp_path)
    assert tchlib.build(graph, order=old.order).order.tolist() == old.order.tolist()


@each_release
def test_every_released_class_has_a_pickle(release):
    classes = {name.split(".")[-1] for name, entry in recorded(release, "names").items() if "bases" in entry}
    pickled = {entry["class"] for entry in recorded(release, "pickles").values()}
    assert classes - pickled == {"Leg"}  # which is only ever a Ride or a Walk


@each_release
def test_released_names_take_the_same_calls(release):
    broken = []
    for title, released in recorded(release, "names").items():
        name, _, member = title.partition(":")
        thing = surface.resolve(name)
        current = surface.members(thing).get(member) if member else surface.describe(thing)
        assert current is not None, f"{title} is gone"
        assert set(released.get("bases", [])) <= set(current.get("bases", [])), title
        assert surface.resolve(released.get("home", name)) is thing, title
        if "parameters" in released:
            broken += [f"{title}: {how}" for how in surface.broken_calls(released["parameters"], current["parameters"])]
        else:
            assert not member or "parameters" not in current, f"{title} has become a method"
    assert broken == []


@each_release
def test_released_import_paths_lead_somewhere(release):
    missing = {
        f"{module}.{name}"
        for module, names in recorded(release, "modules").items()
        for name in ["__name__", *names]
        if not hasattr(importlib.import_module(module), name)
    }
    assert missing <= UNDOCUMENTED_AND_GONE


def test_a_new_record_would_list_the_modules_of_today():
    modules = surface.modules()
    assert modules["tchlib.hierarchy"] == ["Hierarchy", "load"]
    assert not [name for name in modules if "._" in name or name.startswith("tchlib.importers.")]


def test_old_modules_are_attributes_of_the_package_without_an_import():
    code = "import tchlib; print(tchlib.transit.journey.Leg is tchlib.Leg, tchlib.geo.Point is tchlib.Point)"
    assert run_python(code) == "True True\n"
    for name in ("tchlib.nowhere", "tchlib.transit.nowhere", "tchlib.importers.no", "tchlib.importers.files.no"):
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(name)


@each_release
def test_released_commands_take_the_same_flags(release):
    assert list(surface.broken_commands(recorded(release, "commands"), surface.commands())) == []


@each_release
def test_the_protocol_has_the_same_fields_and_methods_in_the_same_order(release):
    """A compiled backend holds its own copy of the table of methods, so not even one more at the end is safe."""
    released, current = recorded(release, "declarations"), surface.declarations()
    assert len(released["tchlib.protocol: cdef class Backend:"]) > 20
    assert {head: current.get(head) for head in released} == released


@pytest.mark.parametrize(
    ("changed", "verdict"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, []),
        (lambda a=0, b=1, *rest, c=2: 0, []),
        (lambda a, *, c=2: 0, ["b is gone"]),
        (lambda a, *, b=1, c=2: 0, ["b has moved"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["b has moved"]),
        (lambda a, b=1, *, c=3: 0, ["c has another default"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is new and required"]),
    ],
)
def test_a_broken_signature_is_noticed(changed, verdict):
    released, current = (surface.describe(function)["parameters"] for function in (lambda a, b=1, *, c=2: 0, changed))
    assert list(surface.broken_calls(released, current)) == verdict


@pytest.mark.parametrize(
    ("flag", "change", "verdict"),
    [
        ("tchlib verify --routes", None, "is gone"),
        ("tchlib verify --routes", {"default": 5}, "has changed its meaning"),
        ("tchlib route --json", {"values": 1}, "has changed its meaning"),
        ("tchlib route --via", {"repeats": False}, "is stricter"),
        ("tchlib import-road --fifo", {"choices": ["error"]}, "has fewer choices"),
        ("tchlib route --new", {"required": True}, "is new and required"),
    ],
)
def test_a_broken_flag_is_noticed(flag, change, verdict):
    released, current = surface.commands(), surface.commands()
    current[flag] = change and current.get(flag, {}) | change
    current = {name: usage for name, usage in current.items() if usage}
    assert list(surface.broken_commands(released, current)) == [f"{flag} {verdict}"]


def test_declarations_are_read_in_order_whatever_their_layout():
    text = "cdef class A:  # a remark\n    cdef int b\n\n    cdef int a(\n        self, int x\n    ) nogil\n"
    assert surface.parse_declarations(text) == {"cdef class A:": ["cdef int b", "cdef int a(self, int x) nogil"]}
