"""Questions that are likely meant otherwise get a warning, and clear ones stay quiet."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tchlib
from tchlib import TchlibWarning

from support.gtfs_feeds import METRE, Feed

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

ROADS = b"source,target,length,speed\na,b,1000,36"


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path).trip("early", "A 06:30, B 07:00").trip("late", "A 08:30, B 09:00")


@pytest.mark.parametrize(
    "ask",
    [
        lambda graph, given: graph.accessibility(graph.nodes, None, {"jobs": [1, 1]}, "08:00", cutoffs=[given, given]),
        lambda graph, given: graph.travel_time_table(graph.nodes, None, "08:00", limit=given),
        lambda graph, given: graph.matrix(graph.nodes, graph.nodes, "08:00", given),
        lambda graph, given: graph.isochrone(graph.nodes[0], "08:00", limit=given),
    ],
)
def test_limits_that_look_like_minutes(feed, ask):
    for graph in feed.read(), tchlib.read_road(ROADS):
        for given in 45, "45":
            with pytest.warns(TchlibWarning, match='45 looks like minutes: write minutes as "0:45"'):
                ask(graph, given)
        for given in "0:00:45", datetime.timedelta(seconds=45), np.timedelta64(1, "m"), 2700:
            ask(graph, given)


def test_an_infinite_limit_is_none(feed):
    for graph in feed.read(), tchlib.read_road(ROADS):
        unlimited = graph.matrix(graph.nodes, graph.nodes, "08:00")
        assert np.array_equal(graph.matrix(graph.nodes, graph.nodes, "08:00", np.inf), unlimited)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"walk_speed": 3.6}, "for 3.6 km/h, give 1.00"),
        ({"direct_walk": 30}, "direct_walk is in seconds"),
        ({"change_time": 2}, "change_time is in seconds"),
        ({"change_time": 2.5}, 'minutes as "0:02:30"'),
        ({"access_radius": 1.5}, "looks like kilometres"),
    ],
)
def test_parameters_in_the_units_of_other_routers(feed, options, told):
    with pytest.warns(TchlibWarning, match=told):
        feed.read(**options)


def test_headways_that_run_as_exact_times(feed):
    feed.add(
        "frequencies", trip_id="early", start_time="06:00:00", end_time="07:00:00", headway_secs=600, exact_times=1
    )
    feed.read()
    feed.tables["frequencies"][0]["exact_times"] = 0
    with pytest.warns(TchlibWarning, match="line 2: trip_id 'early' has a headway without exact_times=1"):
        tchlib.read_gtfs(feed.write(), "2026-06-02")


@pytest.mark.parametrize("when", [{"window": ("08:00", "09:00")}, {"arrive_by": "09:00"}])
def test_an_access_radius_that_leaves_only_a_night_bus(tmp_path, when):
    feed = Feed(tmp_path).stop("night", 0).stop("metro", 1600).stop("city", 20_000)
    feed.trip("owl", "night 05:50, city 08:40").trip("metro", "metro 08:30, city 08:45")
    home, city = tchlib.Point(lat=50, lon=8), tchlib.Point(lat=50 + 20_000 * METRE, lon=8)
    with pytest.warns(TchlibWarning, match="access radius of 1 place, such as 50.0,8.0"):
        feed.read().travel_time_table([home], [city], **when)
    feed.read().travel_time_table([home], [city], **when, limit="2:00")
    feed.read(access_radius=2000).travel_time_table([home], [city], **when)


EIGHT = pd.Timestamp("2026-06-02 08:00", tz="Europe/Berlin")


@pytest.mark.parametrize(
    "time", [EIGHT, EIGHT.isoformat(), pa.array([EIGHT]), pa.chunked_array([[EIGHT]]), pd.Series([EIGHT])], ids=type
)
def test_a_zone_is_followed_on_a_timetable_and_named_on_roads(feed, time):
    assert feed.read().earliest_arrival("A", "B", time) == 9 * 3600
    for _ in range(2):
        with pytest.warns(TchlibWarning, match="roads have no time zone"):
            assert tchlib.read_road(ROADS).earliest_arrival("a", "b", time) == 32 * 3600 + 100


@pytest.mark.parametrize("time", [EIGHT.timestamp(), [int(EIGHT.timestamp())], str(EIGHT.timestamp())], ids=type)
def test_a_unix_time_on_roads(time):
    for ask in tchlib.read_road(ROADS).earliest_arrival, tchlib.read_road(ROADS).latest_departure:
        with pytest.warns(TchlibWarning, match="looks like a Unix time"):
            ask("a", "b", time)


@pytest.mark.parametrize("window", [("23:30", "00:30"), ("2026-06-02 23:30", datetime.time(0, 30)), (84600, 1800)])
def test_a_window_may_pass_midnight_on_a_timetable(tmp_path, window):
    feed = Feed(tmp_path).trip("owl", "A 24:40, B 25:00")
    graph = feed.read(days=2)
    times = graph.travel_time_table(["A"], ["B"], window=window, percentiles=[0, 100])
    assert times.iloc[0, 2:].tolist() == [31 * 60, 90 * 60]
    assert graph.profile("A", "B", window=window).max() == 90 * 60
    with pytest.raises(tchlib.InputError, match="more days"):
        feed.read().travel_time_table(["A"], ["B"], window=window)
