"""Files that earlier versions wrote must open and answer as they did. fixtures/generate.py made them."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import tchlib
from tchlib._storage.container import FORMAT_VERSION

from fixtures.generate import EPSILONS, SINCE_FORMAT_2, SINCE_FORMAT_3
from support.gtfs_feeds import METRE
from support.osm_files import KM, at

FIXTURES = Path(__file__).parents[1] / "fixtures"
STORED = [(1, name) for name in EPSILONS]
STORED += [(version, name) for version in range(2, FORMAT_VERSION + 1) for name in EPSILONS | SINCE_FORMAT_2]
STORED += [(version, name) for version in range(3, FORMAT_VERSION + 1) for name in SINCE_FORMAT_3]


@pytest.mark.parametrize(("version", "name"), STORED)
def test_a_stored_file_gives_its_answers(version, name):
    path = FIXTURES / f"format-{version}" / f"{name}.tch"
    hierarchy = tchlib.load(path)
    assert (hierarchy.info()["format_version"], hierarchy.epsilon) == (
        version,
        (EPSILONS | SINCE_FORMAT_2 | SINCE_FORMAT_3)[name],
    )
    assert (hierarchy.info()["label_entries"] > 0) == name.startswith("transit")
    assert tchlib.verify(path, routes=20)["routes"] > 10
    for source, target, departure, arrival in json.loads(path.with_suffix(".json").read_text()):
        expected = pytest.approx(math.inf if arrival is None else arrival, rel=0, abs=1e-5)
        assert hierarchy.earliest_arrival(source, target, departure) == expected
        assert departure + hierarchy.matrix([source], [target], departure)[0, 0] == expected
        assert departure + hierarchy.profile(source, target)(departure) == expected
        assert (hierarchy.route(source, target, departure) is None) == (arrival is None)
        if arrival is not None:
            assert hierarchy.latest_departure(source, target, arrival + 1e-5) >= departure


def test_a_stored_file_has_its_streets():
    here, there = (tchlib.Point(lat=50 + metres * METRE, lon=8) for metres in (1000, 2000))
    (walk,) = tchlib.load(FIXTURES / "format-2" / "transit-streets.tch").route(here, there, "3:00").legs
    assert walk.distance == pytest.approx(10 * math.hypot(100, 71.46), abs=0.2)


def test_a_stored_file_has_its_signs_names_and_speeds_within_edges():
    roads = tchlib.load(FIXTURES / "format-2" / "road-signs.tch")
    route = roads.route(at(-0.75), at(0.5, 1), "17:00")
    assert (route.travel_time, route.distance) == pytest.approx((0.375 * KM + 20, 2.25 * KM))
    assert route.main_roads == ("Crescent",)
    assert roads.distance_matrix([6, 6], [8], ["6:00", "8:00"]).ravel() == pytest.approx([4 * KM, 6 * KM])


def test_a_stored_file_has_its_levels_entrances_and_closed_roads():
    buses, roads = (tchlib.load(FIXTURES / "format-3" / f"{name}.tch") for name in list(SINCE_FORMAT_3)[:2])
    above_the_tunnel = tchlib.Point(lat=50 + 30 * METRE, lon=8.0003)
    assert buses.route(above_the_tunnel, "s0", "3:00").travel_time == math.ceil((21.4 + 100) / 1.2) + 200
    assert roads.matrix([1], [at(2.5), at(3.5)], 0).ravel() == pytest.approx([0.15 * KM, math.inf])


def test_a_stored_file_has_its_vehicle_and_its_driving_side():
    roads = tchlib.load(FIXTURES / "format-3" / "road-truck.tch")
    assert roads.info()["vehicle"] == "truck: 18 t, 4 m high, 2.55 m wide, 10 m long, 18 km/h"
    assert roads.matrix([1] * 3, [3], ["12:00", "8:00", "23:00"]).ravel() / KM == pytest.approx([0.4, 0.8, 1.2])
    assert roads.with_traffic(b"way,speed\n1,90").route(1, 3, "12:00").travel_time == pytest.approx(0.4 * KM)
    assert roads.route(1, replace(at(0.5, 0.001), curb=True), "12:00").distance == pytest.approx(0.5 * KM)


def test_a_stored_file_has_its_slopes_and_its_roads():
    buses = tchlib.load(FIXTURES / "format-3" / "transit-bicycles.tch")
    low, high, far = (tchlib.Point(lat=50 + metres * METRE, lon=8) for metres in (10_000, 11_000, 14_000))
    (up,), (down,) = (buses.route(*ends, "3:00").legs for ends in ((low, high), (high, low)))
    assert (up.mode, up.travel_time, down.travel_time) == ("bicycle", 277, 223)
    assert [buses.route(*ends, "3:00").travel_time for ends in ((low, far), (far, low))] == [3576, 3108]


def test_a_stored_file_has_its_segments_signs_and_changes():
    roads = tchlib.load(FIXTURES / "format-3" / "road-changes.tch")
    assert roads.segments().way.value_counts().to_dict() == {12: 4, 13: 4, 10: 2, 11: 2, 14: 2}
    assert [roads.route(3, 8, f"2026-06-0{day} 12:00").nodes for day in (2, 3)] == [[3, 2, 5, 8], [3, 8]]
    usual = roads.with_traffic(b"way,speed\n11,36").with_segments(b"source,target,travel_time\n8,9,1")
    assert usual.distance_matrix([6, 6], [8], ["6:00", "8:00"]).ravel() == pytest.approx([4 * KM, 6 * KM])


def test_format_1_snaps_to_nodes_and_measures_along_its_coordinates():
    roads = tchlib.load(FIXTURES / "format-1" / "road-atch.tch")
    route = roads.route(tchlib.Point(lat=54, lon=10.002), "n1", 0)
    assert (route.nodes, route.distance) == (["n0", "n1"], pytest.approx(653.6, abs=0.1))
    assert roads.distance_matrix(["n0"], ["n1"], 0).item() == route.distance


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_files_give_tables_and_polygons(version):
    buses, roads = (tchlib.load(FIXTURES / f"format-{version}" / f"{name}.tch") for name in ("transit", "road-atch"))
    here, there = (tchlib.Point(lat=50 + metres * METRE, lon=8) for metres in (-900, 901))
    assert buses.travel_time_table([here], [there], "3:00").travel_time.item() == math.ceil(1801 / 1.2)
    for router, source in (buses, here), (roads, "n0"):
        small, large = router.isochrone(source, "8:00").polygons([600, 1800]).geometry
        assert 0 < small.area < large.area
