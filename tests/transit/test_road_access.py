"""Bike and ride, park and ride, and a taxi for the last mile."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib import InputError, TchlibWarning, UnknownPlaceError, plot

from support import realtime
from support.gtfs_feeds import METRE, Feed
from support.osm_files import read, way, write
from support.small_roads import lane, table


def north(kilometres):
    return tchlib.Point(lat=round(50 + 1000 * kilometres * METRE, 7), lon=8)


HOME, WORK = north(0), north(48)


def road(folder, vehicle="car", **options):
    """From home to work, past the stops A at 3 km, B at 9 km and C at 45 km. Cars take 100 s a kilometre."""
    nodes = [f'<node id="{i}" lat="{north(km).lat}" lon="8"/>' for i, km in enumerate((0, 3, 9, 45, 48), 1)]
    return read(write(folder, *nodes, *(way(i, [i, i + 1]) for i in range(1, 5))), vehicle=vehicle, **options)


@pytest.fixture
def trains(tmp_path):
    feed = Feed(tmp_path / "feed").stop("A", 3000).stop("B", 9000).stop("C", 45_000)
    for hour in 7, 8, 9:
        feed.trip(f"t{hour}", f"A {hour}:15, B {hour}:25, C {hour}:45", "rail")
    return feed.read()


@pytest.fixture
def cars(tmp_path):
    """They take twice as long between 8 and 9."""
    return road(tmp_path, speeds=table(way=[1, 2, 3, 4], **{"00:00": 36.01, "08:00": 18.005, "09:00": 36.01}))


def told(journey):
    names = (getattr(leg, "trip_id", None) or getattr(leg, "mode", "walk") for leg in journey.legs)
    times = ((f"{time:%H:%M:%S}".removesuffix(":00") for time in (leg.departure, leg.arrival)) for leg in journey.legs)
    return ", ".join(f"{name} {'-'.join(own)}" for name, own in zip(names, times, strict=True))


def held(graph, form, folder):
    if form == "file":
        tchlib.build(graph).save(folder / "access.tch")
        assert tchlib.verify(folder / "access.tch")
        return tchlib.load(folder / "access.tch")
    return pickle.loads(pickle.dumps(graph)) if form == "pickle" else graph


@pytest.mark.parametrize("form", ["graph", "pickle", "file"])
def test_bike_and_ride_and_a_taxi_in_the_traffic_of_its_hour(tmp_path, trains, cars, form):
    bicycles = road(tmp_path, tchlib.Vehicle("bicycle", max_speed=15.001))
    both = held(trains.with_access(bicycles, tchlib.build(cars)), form, tmp_path)
    assert told(both.route(HOME, WORK, "7:00")) == "bicycle 07:03-07:15, t7 07:15-07:45, car 07:45-07:50"
    assert told(both.route(HOME, WORK, "7:04")) == "bicycle 08:03-08:15, t8 08:15-08:45, car 08:45-08:55"
    assert told(both.route(HOME, WORK, arrive_by="8:54")) == told(both.route(HOME, WORK, "7:00"))
    assert (both.info()["first leg"], both.info()["last leg"], both.info()["leg limit"]) == ("bicycle", "car", 1200)
    assert trains.matrix(["A"], ["C"], "7:00") == both.matrix(["A"], ["C"], "7:00") == 2700


def test_a_leg_shows_its_mode_and_line(trains, cars):
    journey = trains.with_access(cars).route(HOME, "C", "7:00")
    leg = journey.legs[0]
    assert (type(leg), leg.kind, leg.mode, round(leg.distance)) == (tchlib.RoadLeg, "road", "car", 3000)
    assert (leg.coordinates[0], leg.coordinates[-1]) == ((50, 8), pytest.approx((north(3).lat, 8)))
    assert "go by car 3.0 km, 5 min" in str(journey) and journey.rides == 1
    assert json.loads(json.dumps(journey.to_dict()))["legs"][0]["mode"] == "car"
    assert journey.to_geojson()["features"][0]["geometry"]["coordinates"][0] == [8, 50]
    assert plot.route(journey).get_legend().get_texts()[0].get_text().endswith(": car")


def test_park_and_ride_takes_only_the_car_parks(trains, cars):
    def journey(parking, time):
        return told(trains.with_access(cars, parking=parking, parking_time="0:02").route(HOME, "C", time))

    assert journey([north(8.9401)], "7:05") == "car 07:07:16-07:22:10, walk 07:24:10-07:25, t7 07:25-07:45"
    assert journey(["A"], "7:05") == "car 07:08-07:13, t7 07:15-07:45"
    assert journey(["A"], "7:09") == "car 08:03-08:13, t8 08:15-08:45"
    assert journey(table(lat=north(8.9401).lat, lon=8), "7:05") == journey([north(8.9401)], "7:05")
    assert trains.with_access(cars, parking=["A"]).route(HOME, north(1.5), "7:00").legs[0].kind == "walk"


def test_the_way_home_fetches_the_car(trains, cars):
    back = trains.with_access(last=cars, parking=["C"], parking_time=120)
    assert told(back.route("A", WORK, "7:00")) == "t7 07:15-07:45, car 07:47-07:52"


def test_the_limit_counts_the_traffic_and_walking_stays_an_option(trains, cars):
    taxi = trains.with_access(last=cars, limit="0:06")
    assert taxi.matrix(["A"] * 2, [WORK], ["7:00", "8:00"]).ravel().tolist() == [3000, math.inf]
    assert told(trains.with_access(cars, parking_time=600).route(north(2.8801), "C", "7:10")).startswith("walk 07:13")


def test_a_pareto_set_has_the_drive_all_the_way(trains, cars):
    journeys = trains.with_access(cars, cars, limit="2:00").journeys(HOME, WORK, "6:30")
    assert [(journey.rides, f"{journey.arrival:%H:%M}") for journey in journeys] == [(0, "07:49")]
    journeys = trains.with_access(cars, cars, limit="2:00").journeys(HOME, WORK, "7:00")
    assert [(journey.rides, f"{journey.arrival:%H:%M}") for journey in journeys] == [(0, "08:39"), (1, "07:50")]


def test_tables_windows_and_accessibility(trains, cars):
    both, places = trains.with_access(cars, cars), pd.DataFrame(map(vars, map(north, [0, 5, 44, 48]))).assign(jobs=10)
    details = both.travel_time_table([HOME], [WORK], departure="7:00", details=True)
    assert details.iloc[0, 2:].to_dict() == {
        "travel_time": 3000,
        "rides": 1,
        "walk_time": 0,
        "wait_time": 600,
        "ride_time": 1800,
        "road_time": 600,
    }
    times = 7 * 3600 + 600 * np.arange(9)
    medians = np.median([both.matrix(places, places, time) for time in times], axis=0)
    window = {"window": ("7:00", "8:30"), "step": 600}
    with ThreadPoolExecutor(2) as executor:
        for more in {}, {"executor": executor}, {"draws": 0, "threads": 2}:
            assert both.travel_time_table(places, **window, **more).travel_time_p50.tolist() == medians.ravel().tolist()
    found = both.accessibility(places, places, opportunities="jobs", cutoffs=["1:30"], **window)
    assert found.iloc[:, -1].tolist() == (10 * (medians <= 5400).sum(axis=1)).tolist()


def test_an_isochrone_covers_the_roads_that_the_legs_reach(trains, cars):
    def covered(network):
        area = network.isochrone(HOME, "7:00", limit="0:50").polygons("0:48").geometry.item()
        return [km for km in (0, 11, 14, 30, 43.5, 46.5, 47.5) if area.intersects(shapely.Point(8, north(km).lat))]

    shapely = pytest.importorskip("shapely")
    assert covered(trains.with_access(cars)) == [0, 11]
    assert covered(trains.with_access(cars, cars)) == [0, 11, 14, 43.5, 46.5]


def test_changes_keep_the_roads(trains, cars):
    late = realtime.message(realtime.update("t7", delay=300, start_date="20260602"))
    for changed in (
        trains.with_access(cars, cars).with_realtime(late),
        trains.with_realtime(late).with_access(cars, cars),
    ):
        assert told(changed.route(HOME, WORK, "7:00")).endswith("07:50, car 07:50-07:55")
    without = trains.with_access(cars, cars).with_service(remove_stops=["B"])
    assert told(without.route(HOME, WORK, "7:00")).startswith("car 07:10-07:15, t7")
    closed = tchlib.build(cars).with_traffic(table(way=4, speed=0), start="7:40", end="7:50")
    assert told(trains.with_access(cars, closed).route(HOME, WORK, "7:00")).endswith("car 07:45-07:55")


def test_roads_with_a_time_zone_meet_the_same_moment(tmp_path, trains):
    speeds = table(way=4, **{"00:00": 36.01, "06:00": 18.005, "07:00": 36.01})
    taxi = trains.with_access(last=road(tmp_path, speeds=speeds, timezone="Europe/London"))
    assert told(taxi.route("A", WORK, "7:00")).endswith("car 07:45-07:55")


def test_wrong_terms_are_named(tmp_path, trains, cars):
    elsewhere = lane(coordinates=table(id=["a", "b"], lat=[10, 10.009], lon=10))
    for terms, message in [
        ({}, "give a network of roads as first, as last, or as both"),
        ({"first": "bicycle"}, "first must be a graph or a hierarchy of roads"),
        ({"last": trains}, "last must be a graph or a hierarchy of roads"),
        ({"first": lane()}, "the roads of first have no coordinates"),
        ({"last": elsewhere}, "no stop lies within 300 m of the roads of last"),
        ({"first": cars, "limit": -1}, "limit"),
        ({"first": cars, "parking_time": "soon"}, "soon"),
        ({"first": cars, "parking": []}, "parking must have a place at least"),
        ({"first": cars, "parking": [north(25)]}, "all places in parking are off the roads of first, or further"),
    ]:
        with pytest.raises(InputError, match=message):
            trains.with_access(**terms)
    with pytest.raises(UnknownPlaceError):
        trains.with_access(cars, parking=["Z"])
    with pytest.raises(InputError, match="with_access is for timetables"):
        cars.with_access(cars)
    with pytest.raises(UnknownPlaceError):
        trains.with_access(cars).route(tchlib.Point(lat=10, lon=10), "C", "7:00")
    with pytest.warns(TchlibWarning, match="1 of the 2 places in parking are of no use"):
        trains.with_access(cars, parking=["A", north(25)])


def test_a_leg_keeps_its_clock_when_the_clocks_change(tmp_path):
    cars = road(tmp_path, speeds=table(way=1, **{"00:00": 18.005, "02:30": 36.01}))
    transit = Feed(tmp_path / "feed").stop("A", 3000).trip("t", "A 8:00, B 9:00").read("2026-03-29").with_access(cars)
    deadlines = 2 * 3600 + np.array([0, 200, 300, 400])  # since midnight, so from 03:00 on the clock
    assert (deadlines - transit.latest_departure(HOME, "A", deadlines)).tolist() == [600, 600, 300, 300]
    assert [transit.route(HOME, "A", arrive_by=time).travel_time for time in deadlines] == [600, 600, 300, 300]
