import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tchlib
from tchlib import InputError, TchlibError, TchlibWarning, read_road
from tchlib.importers._roads.traffic import profiles, speed_rows

from support.osm_files import KM, node, read, restriction, way, write

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

HOUR, DAY = 3600, 86400
SLOTS = [(0, 48), (0, 96), (1, 96), (0, 288)]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """1 - 2 - - - 3 is way 10, a primary road, and 3 - 4 is way 11, a residential one."""
    nodes = node(1, 0), node(2, 1), node(3, 4), node(4, 5)
    return write(
        tmp_path_factory.mktemp("town"), *nodes, way(10, [1, 2, 3]), way(11, [3, 4], {"highway": "residential"})
    )


def jam_in(slots):
    return ",".join("18" if 7 <= 24 * slot / slots < 9 else "36" for slot in range(slots))


def kmh(graph, source, target, *hours):
    departures = np.array(hours) * HOUR
    return pytest.approx(list(3.6 * KM / (graph.earliest_arrival(source, target, departures) - departures)))


@pytest.mark.parametrize(
    "table",
    [
        "way,time,speed\n10,00:00,36\n10,07:00,18\n10,09:00,36",
        "way,time,speed\n10,9:00,36\n10,07:00:00,18\n10,7:00 am,18",
        "Way ID;Hour;Speed (km/h)\n" + "".join(f"10;{hour};{18 if hour in (7, 8) else 36},0\n" for hour in range(24)),
        *(f"way,{','.join(map(str, range(first, first + count)))}\n10,{jam_in(count)}" for first, count in SLOTS),
        "way,slot,speed\n" + "".join(f"10,{slot},{speed}\n" for slot, speed in enumerate(jam_in(96).split(","))),
        "way,0,0.2917,0.375\n10,36,18,36",
        "way;start;end;speed\n10;0,291666666666667;0,375;18",
        "way,time,speed\n10,1899-12-30 07:00:00,18\n10,1899-12-30 09:00:00,36",
        "way,Speed 07:00 (m/s),Speed 09:00 (km/h)\n10,5,36",
        "way,07:00 [m/s],09:00 [m/s]\n10,5,10",
        "way,time,Average speed in m/s\n10,07:00,5\n10,09:00,10",
        "way,direction,time,speed\n10,FORWARD,07:00,18\n10.0,fwd,09:00,36",
        "class,time,speed\nprimary,07:00,18\nPRIMARY,09:00,36",
        "id,source,target,time,speed\n1,1,2,07:00,18\n2,1.0,2,09:00,36",
        "way,time,speed_mps\n10,25200,5\n10,32400,10",
        "way,start,end,speed\n10,07:00,09:00,18",
        "way,start,end,speed\n10,07:00,08:59,18",
        "way,time,speed_factor\n10,07:00-09:00,0.5",
        "way,direction,time,speed\n10,forward,07:00-09:00,18\n10,,00:00,36\n10,backward,00:00,90",
        "way,00:00,07:00,09:00,24:00\n10,36,18,36,36",
        "way,0,7,9\n10,36,18,36",
        "way,name,speed_h07,speed_h09\n10,High Street,18,36",
        "way,7am,9am\n10,18,36",
        "source,target,07:00,09:00\n1,2,18,36",
        "u,v,07:00,09:00\n1,3,18,36",
        "highway,0,7,9\nPrimary,36,18,36",
        "highway,way,source,target,07:00,09:00\nprimary,,,,1,1\n,,1,2,18,36\n,10,,,2,2",
    ],
)
def test_forms_of_one_morning_jam(town, table):
    assert kmh(read_road(town, speeds=table.encode()), 1, 2, 3, 7, 8.9, 9, 32) == [36, 18, 18, 36, 18]


def test_frames_long_and_wide(town):
    long = pd.DataFrame({"way": 10, "time": [datetime.time(7), datetime.time(9)], "speed": [18, 36]})
    for frame in (long, long.pivot(index="way", columns="time", values="speed")):
        assert kmh(read_road(town, speeds=frame), 1, 2, 3, 8) == [36, 18]


def test_only_the_named_roads_change(town):
    graph = read_road(town, speeds=b"way,direction,mph\n10,backward,10")
    assert (kmh(graph, 2, 1, 0), kmh(graph, 1, 2, 0), kmh(graph, 4, 3, 0)) == ([16.09344], [36], [36])


@pytest.mark.parametrize(
    "table",
    [
        "way,day,time,speed\n10,Mo-Fr,07:00-09:00,18",
        "way,day,07:00,09:00\n10,weekdays,18,36\n10,weekend,36,36",
        "way,day,hour,end,speed\n" + "".join(f"10,{day},7,9,18\n" for day in range(5)),
        "way,Mon 07:00,Mon 09:00,Tue 07:00,Tue 09:00\n10,18,36,18,36",
        "way,hour,end_hour,speed\n10,7,9,18\n10,31,33,18",
        f"way,{','.join(map(str, range(672)))}\n10,{','.join([jam_in(96)] * 5 + ['36'] * 192)}",
    ],
)
def test_a_week_starts_on_monday(town, table):
    graph = read_road(town, speeds=table.encode(), week_start="Mon")
    assert (graph.period, kmh(graph, 1, 2, 8, 24 + 8, 24 + 12, 5 * 24 + 8)) == (7 * DAY, [18, 18, 36, 36])


@given(
    slots=st.dictionaries(st.integers(0, 47), st.sampled_from([0.01, 1, 5, 5.5, 30]), min_size=1, max_size=6),
    metres=st.sampled_from([0, 0.01, 25, 1800, 9000, 86400, 4e6]),
)
def test_speeds_that_change_on_the_way_cover_exactly_the_length(slots, metres):
    rows = "".join(f"a,b,{slot // 2}:{slot % 2 * 30:02},{speed}\n" for slot, speed in slots.items())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*hours have no value")
        graph = read_road(f"u,v,length_m\na,b,{metres}".encode(), speeds=f"u,v,time,speed_mps\n{rows}".encode())
    speeds = [slots[max((start for start in slots if start <= slot), default=max(slots))] for slot in range(48)]
    odometer = np.cumsum([0, *speeds]) * 1800

    def reading(times):
        return times // DAY * odometer[-1] + np.interp(times % DAY, np.arange(49) * 1800, odometer)

    departures = np.sort(np.append(np.arange(0, DAY + 1, 450.0), graph.edge_function(0).departures))
    arrivals = graph.earliest_arrival("a", "b", departures, threads=1)
    np.testing.assert_allclose(reading(arrivals) - reading(departures), metres, rtol=1e-9, atol=1e-5)
    graph.edge_function(0).link(0)  # which refuses a function that is not FIFO


@pytest.mark.parametrize("key", ["way\n10", "source,target\n1,3"])
def test_a_travel_time_is_shared_exactly_by_the_segments(town, key):
    header, row = key.split("\n")
    graph = read_road(town, travel_times=f"{header},07:00,08:00,23:59\n{row},400,2000,900".encode())
    departures = np.arange(0, DAY, 97.0)
    expected = tchlib.TTF(["07:00", "08:00", "23:59"], [400, 2000, 900])(departures)
    np.testing.assert_allclose(graph.earliest_arrival(1, 3, departures) - departures, expected, atol=1e-6)
    assert graph.route(1, 2, "08:00").travel_time == pytest.approx(500)


def test_travel_times_that_overtake_need_repair(town):
    table = b"source,target,08:00,08:01\n1,2,1000,100"
    with pytest.raises(InputError, match="line 2: it is not FIFO"):
        read_road(town, travel_times=table)
    with pytest.warns(TchlibWarning, match="allow waiting"):
        assert read_road(town, travel_times=table, fifo="repair").route(1, 2, "08:00").travel_time == pytest.approx(160)


def test_rows_that_match_nothing_and_blanks_are_counted(town):
    with pytest.warns(TchlibWarning, match="line 3 .*: 1 of 3 rows matched"):
        read_road(town, speeds=b"way,speed\n10,20\n98,20\n99,20")
    with pytest.warns(TchlibWarning, match="line 2 .* 1 blank values; free flow"):
        assert kmh(read_road(town, speeds=b"way,07:00,09:00\n10,18,"), 1, 2, 8, 12) == [18, 36]


@pytest.mark.parametrize(
    "table",
    [
        "year,month,day,hour,osm_way_id,speed\n2026,6,2,8,10,18\n2026,6,9,8,10,2\n2026,6,16,8,10,20",
        "way,date,time,speed\n10,02.06.2026,08:00,16\n10,09.06.2026,8:00,20",
        "way,date,hour,speed\n10,06/02/2026,8,18\n10,06/16/2026,8,18",
        "way,date,hour,speed\n10,20260602,8,18",
        'way,date,hour,speed\n10,2 Jun 2026,8,16\n10,"June 9, 2026",8,20',
        "way,year,month,day_of_month,weekday,hour,speed\n10,2026,6,2,1,8,18",
        "way,day,time,speed\n10,2026-06-02,08:00-09:00,18",
        "way,timestamp,speed\n10,2026-06-02T08:00:00-04:00,18\n10,2026-06-09 08:30:00+02:00,18",
        "way,timestamp,speed\n10,2026-06-02 08:01:17,17\n10,2026-06-09 08:07:40,19\n10,2026-06-02 08:31,18",
        "way,timestamp,speed\n10,46175.3333333333,18",
        "way,start,end,speed\n10,2026-06-02 08:00,2026-06-02 09:00,18",
        "way,2026-06-02 08:00,2026-06-09 08:00\n10,16,20",
        "way,date,08:00,08:30\n10,2026-06-02,18,18",
    ],
)
def test_dated_rows_give_a_typical_week(town, table):
    with pytest.warns(TchlibWarning, match="167 of its roads' 168 hours have no value; free flow"):
        graph = read_road(town, speeds=table.encode())
    assert (graph.period, kmh(graph, 1, 2, 8.5, 31.5, 32, 32.9, 33)) == (7 * DAY, [36, 36, 18, 18, 36])


def test_whole_weeks_of_timestamps_give_no_warning_and_may_make_one_day(town):
    times = pd.date_range("2026-06-01", periods=21 * 24, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame(
        {"way": 10, "timestamp": times, "speed": np.where((times.hour == 8) & (times.day_of_week < 5), 18, 36)}
    )
    assert kmh(read_road(town, speeds=frame), 1, 2, 7, 8, 5 * 24 + 8) == [36, 18, 36]
    assert kmh(read_road(town, speeds=frame, period=DAY), 1, 2, 7, 8, 5 * 24 + 8) == [36, 18, 18]
    with pytest.warns(TchlibWarning, match="times are in UTC"):
        assert kmh(read_road(town, speeds=frame.assign(timestamp=times.tz_convert("UTC"))), 1, 2, 6) == [18]


@pytest.mark.parametrize("column", ["hour", "timestamp"])
def test_a_table_that_is_read_in_pieces_gives_the_same_graph_and_warnings(town, monkeypatch, column):
    random = np.random.default_rng(0)
    times = range(24) if column == "hour" else pd.date_range("2026-06-01", periods=400, freq="50min")
    table = pd.MultiIndex.from_product([[10, 11], ["forward", "backward"], times], names=["way", "direction", column])
    table = table.to_frame(index=False).sample(frac=0.9, random_state=0)
    table["speed"] = random.choice([18, 36, 50, np.nan], len(table))

    def read_all():
        with pytest.warns(TchlibWarning) as told:
            graph = read_road(town, speeds=table)
        found = graph.matrix(graph.nodes, graph.nodes, departures=np.arange(0, graph.period, 777)).tolist()
        return found, [str(warning.message) for warning in told]

    whole = read_all()
    for module in profiles, speed_rows:
        monkeypatch.setattr(module, "READINGS_IN_A_PIECE", 5)
    assert read_all() == whole and len(whole[1]) == 2


def test_a_day_without_a_time_ends_at_midnight(town):
    assert kmh(read_road(town, speeds=b"way,day,speed\n10,Tue,18"), 1, 2, 12, 36, 60) == [36, 18, 36]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("way,hour_of_day,speed\n10,8,18", "23 of its roads' 24 hours have no value; the speed before"),
        ("way,time,speed\n10,08:00,18", "23 of its roads' 24 hours"),
        ("way,hour,speed\n11,8,18\n" + "".join(f"10,{hour},18\n" for hour in range(24)), "23 of its roads' 48 hours"),
        ("way,6,7,8,9\n10,18,18,18,18", "20 of its roads' 24 hours"),
        ("way,0,8,32\n10,18,18,18", "read as hours of a week"),
        ("way,speed,vehicle,blank\n10,18,lorry,", "the column 'vehicle' is not used"),
        ("way,speed_kmh,speed_mph,minute\n10,18,50,30", "the columns 'minute', 'speed_mph' are not used"),
        ("way,year,month,weekday,speed\n10,2026,7,0,18", "the columns 'month', 'year' are not used"),
        ("way,speed,date\n10,18,2026-06-02", "the column 'date' is not used"),
        ("highway,direction,speed\nprimary,backward,18", "the column 'direction' is not used"),
    ],
)
def test_what_a_table_lacks_or_has_to_no_avail_is_said(town, table, message):
    with pytest.warns(TchlibWarning, match=message) as told:
        assert kmh(read_road(town, speeds=table.encode(), week_start="Mon"), 1, 2, 8) == [18]
    assert len(told) == 1


@pytest.mark.parametrize("simplify", [False, True])
def test_a_car_waits_at_a_closure(town, simplify):
    graph = read_road(town, speeds=b"way,time,speed\n10,08:00-09:00,0", simplify=simplify)
    takes = 4 * KM / 10
    departures = np.array([8 * HOUR - takes, 8 * HOUR - takes + 1, 8 * HOUR, 8.5 * HOUR, 9 * HOUR])
    expected = [8 * HOUR, 9 * HOUR + 1, *[9 * HOUR + takes] * 3]
    for router in (graph, tchlib.build(graph, threads=1), tchlib.build(graph, 0.1, threads=1)):
        np.testing.assert_allclose(router.earliest_arrival(1, 3, departures), expected, rtol=0, atol=1e-6)


def test_a_car_goes_round_a_closure_if_that_is_quicker():
    edges = b"u,v,length,speed\na,gate,1000,36\ngate,b,0,36\na,b,9000,36"
    graph = read_road(edges, speeds=b"u,v,time,speed\ngate,b,23:00-01:00,0")
    times = ["22:00", "23:30", "00:30", "00:50"]
    assert [graph.route("a", "b", time).travel_time for time in times] == [100, 900, 900, 600]


@pytest.mark.parametrize("simplify", [False, True])
def test_a_road_that_is_closed_for_good_keeps_its_nodes(tmp_path, simplify):
    nodes = node(1, 0), node(2, 1), node(3, 2), node(4, 1, 1), node(5, 1.5)
    ways = way(10, [1, 2]), way(11, [2, 5, 3]), way(12, [2, 4]), way(13, [4, 3])
    path = write(tmp_path, *nodes, *ways, restriction(1, "no_left_turn", 12, 2, 11))
    order = tchlib.build(read(path, simplify=simplify), threads=1).order
    graph = read_road(path, speeds=b"source,target,speed\n5,3,0", simplify=simplify)
    tchlib.build(graph, order=order, threads=1).save(tmp_path / "closed.tch")
    closed = tchlib.load(tmp_path / "closed.tch")
    assert (closed.route(1, 3, 0).nodes, len(closed.route(3, 1, 0).coordinates)) == ([1, 2, 4, 3], 4)
    assert closed.info()["closed by a speed of 0"] == "1 edge for good, 0 at times"


def test_the_rush_hour_is_labelled_and_gives_way_to_data(town):
    graph = read_road(town, rush_hour=True, speeds=b"source,target,speed\n2,1,50")
    assert (kmh(graph, 1, 2, 3, 8), kmh(graph, 2, 1, 8), kmh(graph, 3, 4, 8)) == ([36, 36 * 0.55], [50], [36])
    assert "synthetic" in tchlib.build(graph, threads=1).info()["traffic"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("way,speed\n99,20", "none of its 1 rows matches"),
        ("source,target,speed\n1,4,20", "none of its 1 rows matches"),
        ("way,speed", "no rows"),
        ("street,speed\nHigh Street,20", "needs the columns"),
        ("way,velocity\n10,20", "no column .speed.*not understood: 'velocity'"),
        ("way,speed\n10,-1", "line 2: speed '-1' is a negative speed"),
        ("way,speed\n10,20\n10.000,30", "line 3: way '10.000' is ambiguous"),
        ("way,7.00,7.30\n10,20,30", "may be a number of hours, or 7:30"),
        ("way,time,speed\n10,46175.3333,20", "a spreadsheet's date"),
        ("way,timestamp,speed\n10,1780387200,20", "Unix time"),
        ("way,date,hour,speed\n10,01/02/2026,8,20", "line 2: date: .* is ambiguous"),
        ("way,month,day,hour,speed\n10,6,2,8,20", 'need a column "year"'),
        ("way,year,month,day,hour,speed\n10,2026,2,30,8,20", "line 2: there is no day 30"),
        ("way,time,speed\n10,2026-06-02 08:00,20\n10,09:00,20", "line 3: some times have a date"),
        ("way,speed\n10,1e-300", "line 2: .* limit"),
        ("way,speed\n10,20\n,20", "line 3: the row names no road"),
        ("way,speed\n4.6E+09,20", "line 2: way: .* in full"),
        ("way,direction,speed\n10,north,20", "line 2: direction"),
        ("way,time,speed\n10,8,20", "hours, minutes or seconds"),
        ("way,time,speed\n10,08:61,20", "line 2: time"),
        ("way,time,speed\n10,200:00,20", "line 2: .* beyond the period"),
        ("way,time,speed\n10,08:00,20\n10,8:00,30", "line 3: .*line 2 has another value"),
        ("way,time,speed\n10,07:00-09:00,20\n10,8:00-10:00,30", "line 3: .*overlaps"),
        ("way,when,speed\n10,08:00,20\n10,09:00,30", "no column .time.*not understood: 'when'"),
        ("way,day,speed\n10,3,20", "from 0 or from 1"),
        ("way,08:00,08:99\n10,20,20", "08:99"),
        ("highway,travel_time\nprimary,20", "line 2: .*give a speed"),
        ("way,time,speed\n10,07:00,20\n10,,30", "line 3: time is blank"),
        ("way,time,end,speed\n10,22:00,Mon 05:00,0", "line 2: an end on a weekday needs one weekday at each end"),
        ("way,time,end,speed\n10,Mo-Fr 22:00,Sat 05:00,0", "line 2: an end on a weekday"),
        ("way,time,end,speed\n10,22:00,2026-06-02 05:00,0", "line 2: the end has a date, and the start has none"),
        ("way,time,end,speed\n10,2026-06-04 22:00,2026-06-02 05:00,0", "line 2: the end lies before the start"),
        ("osm_id,max_speed,speed_type\n10,0.5,scale\n11,30,km/h", "line 3: speed_type .* has only one"),
    ],
)
def test_a_table_that_cannot_be_used_is_explained(town, table, message):
    with pytest.raises(InputError, match=message):
        read_road(town, speeds=table.encode())


TITLES = [
    *("way", "source", "target", "highway", "direction", "edge", "time", "hour", "end", "day", "speed", "seconds"),
    *("0", "08:00", "Mon_9:00", "0.5", "date", "year", "month", "timestamp", "key", "oneway", "reversed", "maxspeed"),
    *("reverse_cost", "speed_ba", "geometry"),
]
CELLS = [
    "",
    "0",
    "1",
    "2",
    "10",
    "7",
    "-1",
    "1e9",
    "08:00",
    "7-9",
    "24:00",
    "Mon",
    "primary",
    "x",
    "2026-06-02",
    "[1 2]",
    "0.5",
]


@given(
    st.lists(st.sampled_from(TITLES), max_size=3), st.sampled_from(["way,speed", "u,v,weight", "u,v,length"]), st.data()
)
def test_any_table_gives_a_graph_or_a_clear_error(town, titles, usual, data):
    titles = [*usual.split(","), *titles]
    row = st.lists(st.sampled_from(CELLS[2:5]) | st.sampled_from(CELLS), min_size=len(titles), max_size=len(titles))
    table = "\n".join(map(",".join, [titles, *data.draw(st.lists(row, min_size=1, max_size=3))])).encode()
    for source, options in ((town, {"speeds": table}), (table, {}), (table, {"travel_times": table})):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TchlibWarning)
            try:
                graph = read_road(source, **options)
            except TchlibError as error:
                assert "the table" in str(error)
            else:
                assert all(0 <= graph.edge_function(edge).link(0).min() < np.inf for edge in range(graph.edge_count))
