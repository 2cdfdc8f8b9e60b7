"""Leaving out modes, routes, and what no wheelchair can use."""

import json

import pytest

import tchlib
from tchlib import InputError, TchlibWarning

from support.gtfs_feeds import DATE, METRE, Feed, arrival, trips_of
from support.osm_files import write_streets

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning", "default:.*if wheelchairs can")

ROUTES = {"s1": ("S1", 109), "ice": ("ICE", 101), "u": ("U2", 1), "t": ("5", 0), "b": ("5", 3), "x": ("N, night", 715)}


@pytest.fixture
def feed(tmp_path):
    """Each route leads from the hub to a stop of its own name."""
    feed = Feed(tmp_path / "city")
    for route, (name, kind) in ROUTES.items():
        feed.add("routes", route_id=route, route_short_name=name, route_type=kind)
        feed.trip(route, f"hub 08:00, {route} 09:00")
    return feed


def served(transit):
    return " ".join(route for route in ROUTES if transit.route("hub", route, 0))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"modes": "bus"}, "b x"),
        ({"modes": ["Tram", "subway"]}, "u t"),
        ({"modes": "rail, tram"}, "s1 ice t"),
        ({"modes": [2]}, "s1 ice"),
        ({"modes": 109}, "s1"),
        ({"modes": {700, 0}}, "t x"),
        ({"exclude_routes": "ice"}, "s1 u t b x"),
        ({"exclude_routes": ["U2", 5]}, "s1 ice x"),
        ({"exclude_routes": ["city:t"], "modes": ["tram", "metro"]}, "u"),
    ],
)
def test_modes_and_routes(feed, options, expected):
    assert served(feed.read(**options)) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modes": "hovercraft"}, "no mode 'hovercraft': give a route_type, or one of tram, metro"),
        ({"modes": "ferry"}, "no route has the mode 'ferry'; the feed's modes are: bus, metro, train, tram"),
        ({"modes": []}, "modes is empty"),
        ({"modes": [None]}, "modes takes names or numbers, not None"),
        ({"exclude_routes": ["S2"]}, "no route 'S2' to exclude"),
        ({"modes": "metro", "exclude_routes": "u"}, "no trip on those days is left by modes and exclude_routes"),
        ({"wheelchair": "no"}, "wheelchair must be True or False"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused(feed, options, message):
    with pytest.raises(InputError, match=message):
        feed.read(**options)


def test_a_mode_that_is_missing_beside_others_is_named(feed):
    with pytest.warns(TchlibWarning, match="no route has the mode 'ferry'"):
        assert served(feed.read(modes=["ferry", "metro"])) == "u"


def test_one_of_several_feeds_may_lose_all_its_trips(feed, tmp_path):
    boats = Feed(tmp_path / "boats").add("routes", route_id="u", route_type=4)
    boats.stop("pier", -9000).stop("isle", -5000).trip("u", "pier 08:00, isle 09:00")
    feeds = [feed.write(), boats.write()]
    for options in ({"modes": ["metro"]}, {"exclude_routes": ["boats:u"]}):
        transit = tchlib.read_gtfs(feeds, DATE, **options)
        assert transit.route("hub", "u", 0) and not transit.route("pier", "isle", 0)


def test_nobody_stays_seated_through_a_trip_that_is_left_out(tmp_path):
    feed = Feed(tmp_path).trip("in", "A 08:00, B 08:10 no-alighting", block_id=1)
    feed.trip("loop", "B 08:10, X 08:15, B 08:20", block_id=1).trip("out", "B 08:20, C 08:30", block_id=1)
    assert [arrival(feed.read(exclude_routes=left_out), "A", "C", 0) for left_out in ([], ["loop"])] == ["08:30", None]


def test_a_wheelchair_rides_through_the_stops_that_it_cannot_use(tmp_path):
    feed = Feed(tmp_path).stop("S", location_type=1, wheelchair_boarding=2).stop("A", wheelchair_boarding=1)
    feed.stop("B", parent_station="S").stop("C", parent_station="S", wheelchair_boarding=1).stop(
        "D", wheelchair_boarding=2
    )
    feed.trip("old", "A 08:00, E 08:10", wheelchair_accessible=2).trip(
        "new", "A 08:00, B 08:10, D 08:20, E 08:30, C 08:40"
    )
    with pytest.warns(TchlibWarning, match="does not say if wheelchairs can use 1 trip and 1 stop; they are kept"):
        transit = feed.read(wheelchair=True)
    assert [arrival(transit, "A", stop, 0) for stop in "SDEC"] == ["08:40", None, "08:30", "08:40"]
    assert (arrival(transit, "D", "E", 0), arrival(feed.read(), "A", "E", 0)) == (None, "08:10")


def test_a_wheelchair_takes_the_lift_or_does_not_change(tmp_path, recwarn):
    feed = (
        Feed(tmp_path).stop("P", 0).stop("Q", 50).pathway("P", "Q", 60, pathway_mode=2).trip("in", "A 08:00, P 08:10")
    )
    feed.trip("soon", "Q 08:13, B 08:20").trip("late", "Q 08:30, B 08:40")
    assert trips_of(feed.read().route("A", "B", 0)) == ["in", "walk", "soon"]
    assert feed.read(wheelchair=True).route("A", "B", 0) is None
    assert trips_of(feed.pathway("P", "Q", 300, pathway_mode=5).read(wheelchair=True).route("A", "B", 0))[-1] == "late"


def test_the_command_filters_and_the_file_tells(cli, feed, tmp_path):
    file, filters = tmp_path / "city.tch", ["--modes", "bus,metro", "--modes", "0", "--exclude-routes", 'u, "N, night"']
    result = cli("import-gtfs", feed.write(), "--date", DATE, "-o", file, "--wheelchair", *filters)
    assert (result.status, served(tchlib.load(file))) == (0, "t b") and "wheelchairs" in result.err
    facts = json.loads(cli("info", file, "--json").out)
    assert [facts[name] for name in ("modes", "exclude_routes", "wheelchair")] == [
        ["0", "bus", "metro"],
        ["N, night", "u"],
        True,
    ]
    assert "0, bus, metro" in cli("info", file).out


@pytest.mark.parametrize(
    ("route_type", "mode"), [(405, "monorail"), (1401, "funicular"), (1201, "ferry"), (402, "metro")]
)
def test_extended_route_types(tmp_path, route_type, mode):
    feed = Feed(tmp_path).trip("t", "A 08:00, B 08:10")
    feed.tables["routes"][0]["route_type"] = route_type
    assert feed.read(modes=mode).route("A", "B", "07:00").legs[0].mode == mode


def test_compare_reads_a_feed_with_all_settings_of_the_file(tmp_path, cli):
    feed = Feed(tmp_path / "feed").stop("A", 0).stop("B", 300).stop("C", 3000)
    feed.trip("bus", "A 08:00, C 08:30", route="slow").trip("tram", "A 08:00, C 08:10", route="quick")
    zigzag = [(50 + 100 * i * METRE, 8 + i % 2 / 2000) for i in range(40)]
    graph = feed.read(exclude_routes="quick", streets=write_streets(tmp_path, [zigzag]))
    tchlib.build(graph).save(tmp_path / "slow.tch")
    found = json.loads(cli("compare", tmp_path / "slow.tch", tmp_path / "feed", "--json").out)
    assert (found["mismatches"], found["largest_difference"]) == (0, 0)
