"""Slopes, for walkers, cyclists and the walks of a timetable."""

import math
import sys

import numpy as np
import pyproj
import pytest
import rasterio

import tchlib
from tchlib import InputError, TchlibError, TchlibWarning

from support.gtfs_feeds import Feed
from support.osm_files import KM, STEP, at, node, read, way, write, write_heights


def tobler(slope):
    return 4.32 * math.exp(-3.5 * abs(slope + 0.05)) / math.exp(-3.5 * 0.05)


def road(folder, tags=None):
    return write(folder, node(1, 0), node(2, 2), way(1, [1, 2], {"maxspeed": None} | (tags or {})))


def speeds(folder, vehicle, heights, tags=None):
    """The km/h to the east and to the west."""
    roads = read(road(folder, tags), vehicle=vehicle, elevation=heights)
    return pytest.approx(7.2 * KM / roads.matrix([1, 2], [2, 1], 0).diagonal(), rel=1e-3)


def rising(folder, slope, **options):
    return write_heights(folder, lambda east, north: 500 + KM * slope * east, **options)


@pytest.mark.parametrize("slope", [0, 0.03, 0.1, 0.3])
def test_walkers_follow_toblers_function(tmp_path, slope):
    assert speeds(tmp_path, "foot", rising(tmp_path, slope)) == [tobler(slope), tobler(-slope)]


def test_cyclists_follow_parkin_and_rotheram_until_they_push(tmp_path):
    rider = tchlib.Vehicle("bicycle", max_speed=6.01 * 3.6)
    assert speeds(tmp_path, rider, rising(tmp_path, 0.05)) == [3.6 * (6.01 - 5 * 0.4002), 3.6 * (6.01 + 5 * 0.2379)]
    assert speeds(tmp_path, rider, rising(tmp_path, 0.2), {"maxspeed": "30"}) == [tobler(0.2), 30]


def test_a_hill_between_two_nodes_counts(tmp_path):
    hill = write_heights(tmp_path, lambda east, north: 200 * (1 - np.abs(east - 1)), cell=0.01)
    roads = read(road(tmp_path), vehicle="foot", elevation=hill)
    assert roads.route(1, 2, 0).travel_time == pytest.approx(3600 / tobler(0.2) + 3600 / tobler(-0.2), rel=0.01)


@pytest.mark.parametrize("tags", [{"bridge": "viaduct"}, {"tunnel": "yes"}], ids=str)
def test_bridges_and_tunnels_are_level(tmp_path, tags):
    assert speeds(tmp_path, "bicycle", rising(tmp_path, 0.1), tags) == [15, 15]


def test_noise_makes_no_hills_of_a_plain(tmp_path):
    noise = write_heights(tmp_path, lambda x, y: np.random.default_rng(0).normal(9, 1.5, x.shape), cell=0.03)
    assert read(road(tmp_path), vehicle="bicycle", elevation=noise).route(1, 2, 0).travel_time < 480 * 1.02


def test_any_crs_and_unit(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform(-STEP, 3 * STEP)
    in_utm = rising(tmp_path, 0.1, crs="EPSG:32631", transform=rasterio.Affine(50.05, 0, x, 0, -50, y), dtype="int16")
    assert speeds(tmp_path, "foot", in_utm) == [tobler(0.1), tobler(-0.1)]
    with rasterio.open(in_feet := rising(tmp_path, 0.1 / 0.3048), "r+") as raster:
        raster.units = ["ft"]
    assert speeds(tmp_path, "foot", in_feet) == [tobler(0.1), tobler(-0.1)]


@pytest.mark.parametrize(("value", "nodata"), [(-9999, -9999), (-32768, None), (np.nan, None), (0, 0)])
def test_missing_heights_are_flat(tmp_path, value, nodata):
    heights = write_heights(tmp_path, lambda x, y: np.where(x < 1, 500 + 100 * x, value), cell=0.01, nodata=nodata)
    with pytest.warns(TchlibWarning, match="heights are missing on 2 of 2 segments, which are flat there"):
        roads = read(road(tmp_path), vehicle="foot", elevation=heights)
    assert roads.route(1, 2, 0).travel_time == pytest.approx(3600 / tobler(0.1) + 3600 / tobler(0), rel=0.005)


def test_a_wrong_raster_is_named(tmp_path, monkeypatch):
    def refused(path, message, error=InputError):
        with pytest.raises(error, match=message):
            read(road(tmp_path), vehicle="bicycle", elevation=path)

    refused(rising(tmp_path, 0, reach=(10, 12)), r"no height anywhere on the map; it reaches from 0\.090,0\.090 to")
    refused(rising(tmp_path, 0, crs=None), "does not say where it lies")
    refused(rising(tmp_path, 0, count=3), "3 bands, like a picture")
    refused(road(tmp_path), "this is no GeoTIFF")
    refused(tmp_path / "none.tif", "none.tif", (InputError, OSError))
    refused(np.zeros((2, 2)), "must be the path of a GeoTIFF, not ndarray")
    (path := rising(tmp_path, 0)).write_bytes(path.read_bytes()[:900])
    refused(path, "a damaged one")
    monkeypatch.setitem(sys.modules, "rasterio", None)
    refused(path, r"tchlib\[elevation\]", TchlibError)


def test_motors_ignore_slopes(tmp_path):
    with pytest.warns(TchlibWarning, match="a truck makes no use of the elevation"):
        assert speeds(tmp_path, "truck", rising(tmp_path, 0.1), {"maxspeed": "50"}) == [50, 50]


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_timetable_walks_as_the_network_for_walkers_does(tmp_path, is_saved):
    random = np.random.default_rng(0)
    corners = np.arange(1, 26).reshape(5, 5)
    nodes = [
        node(number, *(0.3 * np.array(at_) + random.uniform(0, 0.1, 2))) for at_, number in np.ndenumerate(corners)
    ]
    path = write(tmp_path, *nodes, *(way(i, own.tolist()) for i, own in enumerate([*corners, *corners.T], 1)))
    heights = write_heights(tmp_path, lambda x, y: 100 + 40 * np.sin(3 * x) + 60 * y)
    walkers = read(path, vehicle="foot", elevation=heights)
    spots = walkers.snap([at(*own) for own in random.uniform(0.1, 1.2, (8, 2))])
    points = [tchlib.Point(lat=lat, lon=lon) for lat, lon in zip(spots.lat, spots.lon, strict=True)]
    feed = Feed(tmp_path / "feed").add("stops", stop_id="A", stop_lat=points[0].lat, stop_lon=points[0].lon)
    feed.add("stops", stop_id="B", stop_lat=points[1].lat, stop_lon=points[1].lon).trip("t", "A 8:00, B 9:00")
    transit = feed.read(streets=path, elevation=heights, walk_radius=3000, access_radius=3000)
    if is_saved:
        tchlib.build(transit).save(tmp_path / "t.tch")
        transit = tchlib.load(tmp_path / "t.tch")

    expected, places = walkers.matrix(points, points, 0), ["A", "B", *points[2:]]
    assert np.abs(expected - expected.T).max() > 100
    found = transit.matrix(places, places, "12:00")
    assert found == pytest.approx(expected, rel=0.01, abs=2)  # it knows no slopes within a segment
    assert [transit.route(place, "B", "12:00").travel_time for place in places] == found[:, 1].tolist()
    assert 43200 - transit.latest_departure(np.array(places, object)[:, None], places, "12:00") == pytest.approx(found)


def test_a_timetable_needs_streets_for_its_slopes(tmp_path):
    with pytest.raises(InputError, match="streets"):
        Feed(tmp_path).trip("t", "A 8:00, B 9:00").read(elevation=rising(tmp_path, 0))
