"""Means, pooled windows, random phases, isochrones of a percentile, and kinds of decay."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

import tchlib
from tchlib._routing.engines import transit

from support.gtfs_feeds import METRE, Feed

pytestmark = pytest.mark.filterwarnings("ignore:.*only examples")

MORNING = "07:00", "08:00"


@pytest.fixture
def feed(tmp_path):
    """Two lines that only promise a headway of ten minutes, with a change at B."""
    feed = Feed(tmp_path).trip("first", "A 00:00, B 00:08").trip("second", "B 00:00, C 00:05")
    for trip in ("first", "second"):
        feed.add("frequencies", trip_id=trip, start_time="06:00:00", end_time="10:00:00", headway_secs=600)
    return feed.trip("exact", "X 07:30, Y 07:40")


def test_the_mean_of_a_window_is_infinite_if_any_departure_is(feed):
    table = feed.read().travel_time_table(["A", "X"], ["C", "Y"], window=MORNING, percentiles=[50, "Mean"], limit=7200)
    assert list(table.columns[2:]) == ["travel_time_p50", "travel_time_mean"]
    assert table.iloc[[0, 3], 2:].to_numpy().tolist() == [[1140, 1170], [2340, math.inf]]


def test_accessibility_by_the_mean_counts_the_departures_beyond_the_cutoff(feed):
    jobs = feed.read().accessibility(
        ["A"], ["C"], {"jobs": [1]}, window=MORNING, percentiles=["mean", 100], cutoffs=1200
    )
    assert jobs[["percentile", "jobs"]].to_numpy().tolist() == [["mean", 1], [100, 0]]


def test_windows_are_pooled_over_days_and_on_roads(feed):
    rush = tchlib.Graph.from_edges([("A", "C", tchlib.TTF(["06:00", "08:00", "18:00"], [600, 2000, 700]))])
    for network, day in (rush, ""), (feed.read(days=2), "2026-06-03 "):
        windows = [(f"{day}09:30", "10:00"), ("07:00", "07:10")]
        departures = [
            network.to_seconds(start) + 60 * i
            for (start, _), count in zip(windows, (30, 10), strict=True)
            for i in range(count)
        ]
        times = network.matrix(["A"], ["C"], departures=departures).ravel()
        row = network.travel_time_table(["A"], ["C"], window=windows, percentiles=[10, "mean", 70]).iloc[0, 2:]
        low, high = np.percentile(times, [10, 70], method="inverted_cdf")
        assert row.tolist() == [low, pytest.approx(times.mean()), high]


def test_draws_average_over_the_phases(feed):
    def table(network, **options):
        options = {"window": MORNING, "step": 10, "percentiles": ["mean", 0, 100]} | options
        return network.travel_time_table(["A"], ["C"], **options).iloc[0, 2:].tolist()

    network = feed.read()
    assert table(network) == [1195, 900, 1490]  # the change happens to fit
    mean, least, most = drawn = table(network, draws=200)
    assert mean == pytest.approx(300 + 480 + 120 + 300 + 300, abs=40) and least < 930 and most > 2070
    assert drawn == table(tchlib.build(network), draws=200, threads=1) != table(network, draws=200, seed=1)
    with ThreadPoolExecutor(2) as executor:
        assert table(network, draws=5, executor=executor) == table(network, draws=5)
    assert table(network.with_service(remove_routes="exact"), draws=200) == drawn


def test_draws_leave_exact_times_alone_and_move_the_headways_of_a_scenario(feed):
    def quickest(network):
        return network.travel_time_table(["X"], ["Y"], window=("07:30", "07:31"), percentiles=100, draws=9).iloc[0, 2]

    assert quickest(feed.read()) == 600 < quickest(feed.read().with_service(headways={"exact": {"07:00-09:00": 1800}}))
    with pytest.warns(tchlib.TchlibWarning, match="the draws change nothing"):
        assert quickest(feed.read(exclude_routes=["first", "second"])) == 600


def test_draws_serve_points_and_names_on_a_file_whose_substops_they_change(feed, tmp_path, monkeypatch):
    monkeypatch.setattr(transit, "_MOST_TIMES_HELD", 15_000)  # so that the targets come in parts
    feed.trip("rare", "B 00:00, D 00:05").transfer("B", "B", 2, 0, to_trip="rare")
    feed.add("frequencies", trip_id="rare", start_time="07:30:00", end_time="07:40:00", headway_secs=1200)
    tchlib.build(network := feed.read(overhang=0)).save(tmp_path / "file.tch")
    places = ["a", *(tchlib.Point(lat=50 + (5000 * i + 100) * METRE, lon=8) for i in range(1, 7)), "B", "D"]
    times = [own.network for own in network._engine.drawn(6, 0)]
    assert len({len(own.schedule.parent_stop) for own in times}) == 2
    departures = 7 * 3600 + 60 * np.arange(60)
    each = [tchlib.Graph(own).matrix(places, places, departures=departures) for own in times]
    table = tchlib.load(tmp_path / "file.tch").travel_time_table(places, window=MORNING, draws=6, percentiles=20)
    assert np.array_equal(table.travel_time_p20, np.percentile(each, 20, axis=(0, 1), method="inverted_cdf").ravel())


@pytest.mark.parametrize("options", [{}, {"percentile": 10, "draws": 3, "step": 120}])
def test_an_isochrone_of_a_percentile_has_the_times_of_the_table(feed, options):
    network, shares = feed.read(), {"percentiles": options.get("percentile", 50)}
    reached = network.isochrone("A", window=MORNING, limit=1500, **options)
    others = {name: value for name, value in options.items() if name != "percentile"}
    table = network.travel_time_table(["A"], reached.nodes, window=MORNING, **shares, **others)
    assert (reached.nodes.tolist(), reached.travel_times.tolist()) == (["A", "B", "C"], table.iloc[:, 2].tolist())


def test_the_area_of_a_median_holds_what_is_reached_by_turns_from_two_stops(tmp_path):
    """Neither stop's own median leaves the time for a walk."""
    feed = Feed(tmp_path).stop("A", -9000).stop("P", 0).stop("Q", 600)
    for stop, first in ("P", "06:00:00"), ("Q", "06:10:00"):
        feed.trip(stop, f"A 00:00, {stop} 00:10")
        feed.add("frequencies", trip_id=stop, start_time=first, end_time="10:00:00", headway_secs=1200, exact_times=1)
    network = feed.read()
    area = network.isochrone("A", window=MORNING, limit=1200).polygons().geometry[0]
    points = [tchlib.Point(lat=50 + north * METRE, lon=8) for north in range(-700, 1400, 50)]
    medians = network.travel_time_table(["A"], points, window=MORNING).travel_time_p50
    is_inside = shapely.contains_xy(area, 8, [point.lat for point in points])
    assert is_inside[medians < 1170].all() and not is_inside[medians > 1230].any()
    assert is_inside[20] and not is_inside[0]


def test_an_isochrone_of_a_window_is_drawn(town):
    pytest.importorskip("matplotlib").use("agg")
    reached = town.load().isochrone(town.start, window=MORNING, step=900, percentile=100, limit=1800)
    small, large = reached.polygons([900, 1800]).geometry
    assert large.is_valid and large.contains(small) and not small.is_empty
    assert tchlib.plot.isochrone(reached).get_title() == "leaving from 07:00 to 07:45, percentile 100"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"decay": "logistic"}, [1 / (1 + math.exp(-math.pi / 3**0.5)), 0.5, 1 / (1 + math.exp(2 * math.pi / 3**0.5))]),
        ({"decay": "logistic", "decay_width": "0:00:01"}, [1, 0.5, 0]),
        ({"decay": lambda times, cutoff: cutoff / (cutoff + times)}, [2 / 3, 0.5, 1 / 3]),
        ({"decay": lambda times, cutoff: np.ones(len(times))}, [1, 1, 1]),
    ],
)
def test_further_kinds_of_decay(options, expected):
    graph = tchlib.Graph.from_edges([("a", "b", 600), ("a", "c", 1200), ("a", "d", 2400), ("e", "a", 1)])
    table = graph.accessibility(
        ["a"], list("bcde"), dict(zip("bcde", np.eye(4), strict=True)), 0, cutoffs=1200, **options
    )
    assert table[list("bcde")].iloc[0].tolist() == pytest.approx([*expected, 0])


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"decay": lambda times: times}, "takes the travel times and the cutoff"),
        ({"decay": lambda times, cutoff: 1.0}, "a number for each time"),
        ({"decay": lambda times, cutoff: times * np.nan}, "gives nan for a travel time of"),
        ({"decay": "logistic", "decay_width": 0}, "decay_width above zero"),
        ({"draws": 201}, "draws must be a whole number from 0 to 200"),
        ({"draws": 2, "seed": -1}, "seed must be"),
        ({"draws": 2, "window": None, "departure": 0}, "draws are taken over the departures of a window"),
        ({"percentiles": "average"}, "percentiles must be numbers"),
        ({"window": [MORNING, ("09:00",)]}, "a window is a start and an end"),
        ({"window": [MORNING] * 4, "step": 1}, "14,400 departures, and the limit is 10,080"),
    ],
)
def test_wrong_options_are_named(feed, options, told):
    with pytest.raises(tchlib.InputError, match=told):
        feed.read().accessibility(["A"], ["C"], {"jobs": [1]}, cutoffs=1800, **{"window": MORNING} | options)


def test_wrong_options_of_isochrones_and_on_roads(feed):
    for options, told in [
        ({}, "either a departure or a window"),
        ({"departure": 0, "percentile": 10}, "of a window"),
        ({"window": MORNING, "percentile": "mean"}, "one percentile"),
    ]:
        with pytest.raises(tchlib.InputError, match=told):
            feed.read().isochrone("A", **options)
    with pytest.raises(tchlib.InputError, match="these are roads"):
        tchlib.Graph.from_edges([(1, 2, 3)]).travel_time_table([1], window=MORNING, draws=2)
