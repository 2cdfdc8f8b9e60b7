"""`travel_time_table`, `accessibility`, `snap`, and the places that they take. The soak run checks many more cells."""

import math
import pickle
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import tchlib
from tchlib._routing import studies
from tchlib._transit import many_to_many

from fixtures.generate import buses, town
from support.gtfs_feeds import METRE, Feed

FAR = {"id": "sea", "lat": 40.0, "lon": -30.0, "jobs": 1000}


@pytest.fixture(scope="module", params=["roads", "roads-atch", "transit"])
def city(request, tmp_path_factory):
    """A router, and a frame of cells in its reach."""
    random = np.random.default_rng(0)
    if request.param == "transit":
        router = buses(tmp_path_factory.mktemp("buses"))
        lat, lon = 50 + (3000 * random.choice([0, 2, 3, 4, 5], 70) + random.uniform(-900, 900, 70)) * METRE, 8.0
    else:
        router = town(6, coordinates={i: (54 + i // 6 / 200, 10 + i % 6 / 100) for i in range(37)})
        router = tchlib.build(router, 0.05) if request.param == "roads-atch" else router
        lat, lon = random.uniform(54, 54.02, 70), random.uniform(10, 10.05, 70)
    return router, pd.DataFrame({"id": [f"c{i}" for i in range(70)], "lat": lat, "lon": lon, "jobs": np.arange(70)})


def single(router, cells, departures):
    points = np.array([tchlib.Point(lat=row.lat, lon=row.lon) for row in cells.itertuples()])
    departures = np.array(departures, float)[:, None, None]
    return router.earliest_arrival(points[:, None], points, departures) - departures


def same(found, expected):
    return np.ravel(found) == pytest.approx(np.ravel(expected), rel=0, abs=1e-6)


def test_a_table_has_a_row_for_each_pair_with_the_frames_own_ids(city):
    router, cells = city
    table = router.travel_time_table(cells[:3], cells.set_index("id")[:2], "7:00")
    assert table.columns.tolist() == ["from_id", "to_id", "travel_time"]
    assert table.iloc[:, :2].to_numpy().tolist() == [[f"c{i}", f"c{j}"] for i in range(3) for j in range(2)]
    assert same(table.travel_time, single(router, cells[:3], [25200])[0, :, :2])


@pytest.mark.parametrize(("step", "limit"), [(60, None), ("0:07", "1:00"), (1800, 5000)])
def test_a_window_gives_numpys_percentiles_of_the_departures_before_its_end(city, step, limit):
    router, cells = city[0], city[1][:12]
    table = router.travel_time_table(cells, window=("7:00", "8:00"), step=step, percentiles=[90, 2.5, 50], limit=limit)
    assert table.columns[2:].tolist() == ["travel_time_p90", "travel_time_p2.5", "travel_time_p50"]
    times = single(router, cells, range(25200, 28800, 420 if step == "0:07" else step))
    times[times > {None: math.inf, "1:00": 3600, 5000: 5000}[limit]] = math.inf
    assert same(table.iloc[:, 2:].T, np.percentile(times, [90, 2.5, 50], axis=0, method="inverted_cdf"))


def test_frames_and_geometries_in_any_crs_are_the_same_places(city):
    router, cells = city[0], city[1][:5]
    points = geopandas.GeoDataFrame(cells[["id"]], geometry=geopandas.points_from_xy(cells.lon, cells.lat), crs=4326)
    projected = points.to_crs(25832)
    forms = [points, projected, projected.set_geometry(projected.buffer(80)), projected.set_index("id").geometry]
    forms.append(cells.rename(columns={"lat": " Latitude", "lon": "LNG"}).astype(str))
    expected = router.travel_time_table(cells, None, "7:00")
    for form in forms:
        pd.testing.assert_frame_equal(router.travel_time_table(form, None, "7:00"), expected)
        assert same(router.matrix(form, form, "7:00"), expected.travel_time)
    assert router.travel_time_table(list(points.geometry), None, "7:00").to_id[:5].tolist() == [0, 1, 2, 3, 4]
    assert same(router.route(*points.geometry[:2], "7:00").travel_time, expected.travel_time[1])


def test_a_polygon_stands_for_a_point_inside_it():
    graph = tchlib.Graph.from_edges([(0, 1, 5), (1, 0, 5)], coordinates={0: (0, 0), 1: (0, 0.01)})
    ring = shapely.Point(0, 0).buffer(0.005).difference(shapely.Point(0, 0).buffer(0.004))
    assert 440 < graph.snap([ring])["distance"].item() < 560


def test_places_out_of_reach_get_one_warning_and_no_path(city):
    router, cells = city[0], pd.concat([city[1][:2], pd.DataFrame([FAR]), city[1][2:3]])
    expected = np.insert(np.insert(single(router, city[1][:3], [25200])[0], 2, math.inf, 0), 2, math.inf, 1)
    for ask in (
        lambda: router.travel_time_table(cells, None, "7:00").travel_time,
        lambda: router.matrix(cells, cells, "7:00", off_network="inf"),
        lambda: router.matrix(cells, cells, departures=["7:00"], off_network="inf"),
    ):
        with pytest.warns(tchlib.TchlibWarning, match=r"1 place out of.*40\.0,-30\.0") as caught:
            assert same(ask(), expected)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(tchlib.UnknownPlaceError, match=r"40\.0,-30\.0"):
        router.matrix(cells, cells, "7:00")
    joins = router.snap(cells)
    assert joins.columns.tolist() == ["lat", "lon", "distance", *["segment"] * (not router.is_timetable)]
    assert joins.isna().all(axis=1).to_dict() == {"c0": False, "c1": False, "sea": True, "c2": False}


@pytest.mark.filterwarnings("ignore:there is no path")
@pytest.mark.parametrize("when", [{"departure": "7:00"}, {"arrive_by": "9:00"}, {"window": ("7:00", "8:00")}])
def test_no_places_or_none_in_reach(city, when):
    router, cells = city[0], city[1][:9]
    for others in cells[:0], pd.DataFrame([FAR]):
        for ends in (cells, others), (others, cells):
            assert router.travel_time_table(*ends, **when).iloc[:, 2].tolist() == [math.inf] * 9 * len(others)
            assert router.accessibility(*ends, "jobs", cutoffs=9000, **when).jobs.tolist() == [0] * len(ends[0])
            assert router.matrix(*ends, 0, off_network="inf").shape == tuple(map(len, ends))


def test_a_matrix_takes_a_limit(city):
    times = single(*city, [25200])[0]
    limit = np.floor(np.median(times)) + 0.5
    for count in (2, 70):
        assert same(
            city[0].matrix(city[1][:count], city[1], "7:00", limit), np.where(times <= limit, times, math.inf)[:count]
        )


@pytest.mark.parametrize(
    ("decay", "weight"),
    [
        ("step", lambda t, c: t <= c),
        ("linear", lambda t, c: np.clip(1 - t / c, 0, 1)),
        ("exponential", lambda t, c: 0.5 ** (t / c)),
    ],
)
@pytest.mark.parametrize(
    "when", [{"departure": "7:00"}, {"arrive_by": "9:00"}, {"window": ("7:00", "8:00"), "step": 400}]
)
def test_accessibility_weighs_the_tables_times(city, monkeypatch, decay, weight, when):
    router, cells = city[0], city[1].assign(shops=1.5)
    times = router.travel_time_table(cells[:9], cells, **when).iloc[:, 2].to_numpy().reshape(9, 1, 70)
    monkeypatch.setattr(studies, "CELLS_IN_A_BLOCK", 1)
    found = router.accessibility(
        cells[:9], cells, ["shops", "jobs"], cutoffs=["2:00", 1800], decay=decay, threads=1, **when
    )
    assert found.columns.tolist() == ["id", "cutoff", "shops", "jobs"]
    assert found.iloc[:3, :2].to_numpy().tolist() == [["c0", 7200], ["c0", 1800], ["c1", 7200]]
    assert same(found.iloc[:, 2:], weight(times, np.array([[7200], [1800]])) @ cells[["shops", "jobs"]].to_numpy())
    assert found.jobs.nunique() > 1


def test_accessibility_by_percentile_and_with_missing_counts(city):
    router, cells = city[0], city[1].assign(jobs=[None, *range(1, 70)])
    options = {"cutoffs": [1800, 7200], "window": ("7:00", "9:00"), "step": 600}
    with pytest.warns(tchlib.TchlibWarning, match="'jobs' is missing for 1 destination"):
        found = router.accessibility(cells, None, "jobs", percentiles=[10, 90], **options)
    for share in (10, 90):
        alone = router.accessibility(cells, cells, {"jobs": range(70)}, percentiles=share, **options)
        pd.testing.assert_frame_equal(
            found[found.percentile == share].drop(columns="percentile").reset_index(drop=True), alone
        )


def test_accessibility_never_holds_the_matrix(tmp_path):
    router, cells = (
        buses(tmp_path),
        pd.DataFrame({"lat": 50 + np.linspace(-900, 900, 4000) * METRE, "lon": 8, "jobs": 1}),
    )
    tracemalloc.start()
    found = router.accessibility(cells, cells, "jobs", "7:00", cutoffs="1:00", threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert set(found.jobs) == {4000} and peak < 8 * 4000**2 / 3


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_an_executor_gives_the_same_tables(city, pool):
    router, cells = city
    with pool(1) as executor:
        for when in {"window": ("7:00", "8:00"), "step": 300}, {"arrive_by": "9:00"}:
            pd.testing.assert_frame_equal(
                router.travel_time_table(cells, executor=executor, **when), router.travel_time_table(cells, **when)
            )
            counts = [
                router.accessibility(cells, None, "jobs", cutoffs=4000, executor=own, **when)
                for own in (executor, None)
            ]
            pd.testing.assert_frame_equal(*counts)


def test_progress_shows_on_stderr_when_asked_for(city, capsys):
    for progress in (None, True):
        city[0].travel_time_table(city[1], None, "7:00", progress=progress)
        out, err = capsys.readouterr()
        assert (out, "routing" in err) == ("", bool(progress))


def test_ctrl_c_stops_a_study_and_leaves_the_router_sound(city, request, monkeypatch):
    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    router, cells = city
    before = router.travel_time_table(cells, None, "7:00")
    many, reports = pd.concat([cells] * 300), []

    def interrupt(done):
        reports.append(done)
        signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(studies, "progress_bar", lambda *_: nullcontext(interrupt))
        router.accessibility(many, cells, "jobs", cutoffs=9000, window=("7:00", "11:00"))
    assert len(reports) == 1 and reports[0] < len(many) / 10
    pd.testing.assert_frame_equal(router.travel_time_table(cells, None, "7:00"), before)


def test_details_add_up_and_rides_can_be_limited(tmp_path):
    feed = Feed(tmp_path).stop("A", 0).stop("B", 9000).stop("B2", 9119).stop("C", 20_000)
    feed.trip("one", "A 08:05, B 08:15").trip("two", "B2 08:20, C 08:30").trip("slow", "A 08:10, C 09:00")
    graph, home = feed.read(), tchlib.Point(lat=50 - 239 * METRE, lon=8)
    rows = graph.travel_time_table([home, "C"], ["C", "A"], "08:00", details=True)
    assert rows.columns[2:].tolist() == ["travel_time", "rides", "walk_time", "wait_time", "ride_time"]
    assert rows.iloc[:3, 2:].to_numpy().tolist() == [[1800, 2, 320, 280, 1200], [200, 0, 200, 0, 0], [0, 0, 0, 0, 0]]
    assert rows.travel_time[3] == math.inf and rows.iloc[3, 3:].isna().all()
    assert graph.travel_time_table([home], ["C"], "08:00", max_rides=1).travel_time.item() == 3600
    assert graph.travel_time_table([home], ["C"], arrive_by="08:40").travel_time.item() == 2300


@pytest.mark.parametrize("avx2", [False, many_to_many.HAS_AVX2])
def test_rides_in_no_time_lead_to_each_other_but_never_backward(tmp_path, monkeypatch, avx2):
    monkeypatch.setattr(many_to_many, "HAS_AVX2", avx2)
    feed = Feed(tmp_path).trip("a", "D 08:00, E 08:00, F 08:10").trip("b", "X 08:00, Y 08:00, C 08:00, D 08:00")
    graph = feed.trip("c", "A 08:00, B 08:00, C 08:00").read(change_time=0, overhang=0)
    table = graph.travel_time_table(["A"] * 8, ["F", "Y"], window=("07:51", "08:01"), percentiles=0)
    assert table.travel_time_p0.tolist() == [600, math.inf] * 8


def test_a_walk_must_end_within_the_timetable_at_each_departure(tmp_path):
    graph = Feed(tmp_path).stop("A", 0).trip("a", "A 08:00, B 08:10").read(overhang=0)
    table = graph.travel_time_table(
        [tchlib.Point(lat=50 + 719 * METRE, lon=8)] * 8, ["A"], window=("23:40", "24:00"), percentiles=[55, 56]
    )
    assert table.iloc[:, 2:].to_numpy().tolist() == [[600, math.inf]] * 8


def test_located_places_survive_a_pickle(tmp_path):
    network = buses(tmp_path)._engine.network
    places = pickle.loads(pickle.dumps(network.places(np.array(["s0", tchlib.Point(lat=50, lon=8)]), False)))
    assert network.direct_times(places, np.array(1), places, np.arange(2), 10).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one of departure, arrive_by and window"),
        ({"departure": 0, "window": (0, 60)}, "one of departure, arrive_by and window"),
        ({"departure": [0, 60]}, "give a window"),
        ({"window": "7:00"}, "a start and an end"),
        ({"window": ("7:00", "7:00")}, "has no departure"),
        ({"window": ("7:00", "8:00"), "step": 0}, "step must be positive"),
        ({"window": ("7:00", "8:00"), "percentiles": [101]}, "from 0 to 100"),
        ({"window": ("7:00", "8:00"), "details": True}, "details"),
        ({"departure": 0, "percentiles": [90]}, "window"),
        ({"departure": 0, "limit": -1}, "negative"),
        ({"departure": 0, "max_rides": -1}, "max_rides"),
        ({"departure": 0, "threads": 0}, "threads"),
        ({"departure": 0, "destinations": ["nowhere"]}, "nowhere"),
        (
            {"departure": 0, "destinations": pd.DataFrame({"id": [1], "y": [2]})},
            "need the columns lat and lon.*'id', 'y'",
        ),
        (
            {"departure": 0, "destinations": pd.DataFrame({"id": ["q"], "lat": ["north"], "lon": [2]})},
            "'q' has no number",
        ),
        ({"departure": 0, "destinations": geopandas.GeoSeries([shapely.Point(5e5, 6e6)])}, "without a CRS"),
    ],
)
def test_bad_questions_name_their_cause(city, options, message):
    with pytest.raises(tchlib.InputError, match=message):
        city[0].travel_time_table(city[1], **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"opportunities": "work"}, "'work' is not one of 'id', 'lat'"),
        ({"opportunities": "id"}, "another name"),
        ({"opportunities": {"jobs": [1]}}, "each of 70 destinations"),
        ({"opportunities": {"jobs": ["many"] * 70}}, "'c0' is 'many', not a number"),
        ({"opportunities": []}, "at least one column"),
        ({"cutoffs": []}, "at least one cutoff"),
        ({"cutoffs": "soon"}, "cutoff: "),
        ({"cutoffs": 0, "decay": "linear"}, "above zero"),
        ({"decay": "gauss"}, "'step', 'linear', 'exponential'"),
    ],
)
def test_bad_studies_name_their_cause(city, options, message):
    with pytest.raises(tchlib.InputError, match=message):
        city[0].accessibility(city[1], city[1], **{"opportunities": "jobs", "cutoffs": 600, "departure": 0} | options)


@pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")
def test_porto_alegres_cells_equal_single_queries(shared_data):
    folder, grid = shared_data / "porto_alegre", pd.read_csv(shared_data / "porto_alegre" / "grid.csv")
    feeds = [shared_data / "gtfs" / "porto_alegre.zip", folder / "rail.zip"]
    graph = tchlib.read_gtfs(feeds, "2019-05-13", streets=folder / "streets.osm.pbf")
    cells = grid[graph.snap(grid)["distance"].notna().to_numpy()].sample(70, random_state=0)
    times = single(graph, cells[:14], range(50400, 54000, 60))
    table = graph.travel_time_table(cells, cells[:14], window=("14:00", "15:00"))
    assert table.travel_time_p50[: 14 * 14].tolist() == np.sort(times, axis=0)[29].ravel().tolist()
    assert np.array_equal(graph.matrix(cells, cells, "14:00"), single(graph, cells, [50400])[0])
