"""Which of several rows holds when, and the files of other routers and of data vendors."""

import pandas as pd
import pytest

from tchlib import InputError, TchlibWarning, read_road

from support.osm_files import KM, node, way, write

pytestmark = pytest.mark.filterwarnings(
    "error::tchlib.TchlibWarning", "ignore:.*(hours have no value|blank value|no header)"
)

EDGES = b"edge_id,source,target,length,maxspeed,highway,oneway\n7,1,2,1000,36,primary,no"


def seconds(roads, *times, ends=(1, 2)):
    return pytest.approx([roads.route(*ends, time).travel_time for time in times], abs=0.01)


def with_speeds(table, **options):
    return read_road(EDGES, speeds=table.encode(), **options)


@pytest.mark.parametrize(
    "table",
    [
        "highway,edge,time,speed\nprimary,,00:00,36\nprimary,,07:00,18\n,7,08:00-10:00,9",
        "highway,edge,time,speed\nprimary,NA,00:00,36\nprimary,NA,07:00,18\nNA,7,08:00-10:00,9",
        "edge,time,speed\n7,00:00,36\n7,07:00,18\n7,08:00-10:00,9",
        "edge,time,end,speed\n7,00:00,NA,36\n7,08:00,10:00,9\n7,09:00,,18",
        "edge,direction,time,speed\n7,forward,08:00-10:00,9\n7,,07:00-24:00,18",
        "highway,edge,source,target,time,speed\n,7,,,08:00-10:00,9\n,,1,2,16:00-18:00,18\nprimary,,,,09:00-12:00,18",
        "edge,time,speed\n7,07:00-19:00,18\n7,08:00-10:00,9",
        "edge,time,speed\n7,07:00-12:00,18\n7,08:00-10:00,9\n7,11:00-02:00,18",
        "edge,time,speed\n7,,18\n7,08:00-10:00,9\n7,02:00-04:00,36",
    ],
)
def test_after_a_row_ends_the_next_rule_holds(table):
    assert seconds(with_speeds(table), "03:00", "09:00", "11:00", "17:00") == [100, 400, 200, 200]


def test_the_rush_hour_holds_around_an_accident():
    roads = with_speeds("edge,time,speed\n7,08:00-10:00,9", rush_hour=True)
    assert seconds(roads, "03:00", "07:10", "09:00", "17:00") == [100, 100 / 0.55, 400, 100 / 0.6]
    roads = read_road(EDGES, travel_times=b"edge,time,travel_time\n7,08:00-10:00,400", rush_hour=True)
    assert seconds(roads, "03:00", "07:10", "09:00", "17:00") == [100, 100 / 0.55, 400, 100 / 0.6]


@pytest.mark.parametrize(
    "table",
    [
        "edge,time,end,speed\n7,Fri 22:00,Mon 05:00,0",
        "edge,time,speed\n7,Fri 22:00-Mon 05:00,0",
        "edge,day,time,end,speed\n7,Fri,22:00,Monday 05:00,0",
        "edge,start_day,start,end_day,end,speed\n7,Fri,22:00,Mon,05:00,0",
        "edge,time,end,speed\n7,2026-06-05 22:00,Mon 05:00,0",
        "edge,date,time,end,speed\n7,2026-06-05,22:00,2026-06-08 05:00,0",
        "edge,start_date,end_date,speed\n7,2026-06-05T22:00:00,2026-06-08T05:00:00,0",
        "edge,start,end,speed\n7,29/05/2026 22:00,01/06/2026 05:00,0",
    ],
)
def test_an_end_may_name_another_day(table):
    assert seconds(with_speeds(table), "Fri 21:00", "Sat 12:00", "Mon 05:00") == [100, 41 * 3600 + 100, 100]


@pytest.mark.parametrize("period", [None, "24:00"])
@pytest.mark.parametrize(
    "table",
    [
        "edge,start,end,speed\n7,2026-06-01 08:00,2026-06-23 17:00,18",
        "edge,start_date,end_date,speed\n7,2026-06-01,2026-06-07,18",
    ],
)
def test_an_end_may_lie_weeks_later(table, period):
    assert seconds(with_speeds(table, period=period), "Mon 03:00", "Wed 12:00", "Sun 23:59") == [200] * 3


@pytest.mark.parametrize(
    "values", ["speed\nprimary,00:00,72\nprimary,07:00,18", "speed_factor\nprimary,00:00,2\nprimary,07:00,0.5"]
)
def test_a_class_does_not_lift_a_road_above_its_limit(values, tmp_path):
    table = f"highway,time,{values}".encode()
    assert seconds(read_road(EDGES, speeds=table), "03:00", "08:00") == [100, 200]
    nodes, unsigned = (node(1, 0), node(2, 1), node(3, 2)), way(2, [2, 3], {"maxspeed": None})
    roads = read_road(write(tmp_path, *nodes, way(1, [1, 2]), unsigned), speeds=table, class_speeds={"primary": 36})
    assert (seconds(roads, "03:00"), seconds(roads, "03:00", ends=(2, 3))) == ([KM / 10], [KM / 20])


def test_a_road_of_its_own_may_be_measured_above_its_limit():
    assert seconds(with_speeds("edge,speed\n7,72"), 0) == [50]


@pytest.mark.parametrize(
    "table",
    [
        "edge,timestamp,travel_time\n7,2026-06-01 08:00,240\n7,2026-06-01 08:15,240",
        "tmc_code,measurement_tstamp,speed,reference_speed,travel_time_minutes,data_density\n"
        "7,2026-06-01 08:00:00,9.3,22,4,A\n7,2026-06-01 08:15:00,9.3,22,4,B",
        "edge,time,travel_time\n7,Mon 08:00-08:30,240",
        "edge,Mon 07:00,Mon 08:00,Mon 08:30\n7,NA,240,",
    ],
)
def test_a_gap_in_travel_times_is_free_flow(table):
    roads = read_road(EDGES, travel_times=table.encode())
    times = "Mon 07:59", "Mon 08:00", "Mon 08:20", "Mon 08:29", "Mon 08:30", "Sun 03:00"
    assert seconds(roads, *times) == [100, 240, 240, 160, 100, 100]  # at 08:29 it pays to wait a minute


def test_a_gap_in_travel_times_takes_those_of_the_next_rule():
    table = b"edge,time,travel_time\n7,00:00,100\n7,12:00,220\n7,08:00-09:00,400"
    assert seconds(read_road(EDGES, travel_times=table), "06:00", "08:30", "10:00") == [160, 400, 200]


def test_without_a_time_of_its_own_a_road_bridges_its_gaps():
    edges = b"edge,source,target\n7,1,2"
    with pytest.warns(TchlibWarning, match="straight lines on a road without a time of its own"):
        assert seconds(read_road(edges, travel_times=b"edge,00:00,06:00,12:00\n7,100,NA,200"), "06:00") == [150]
    with pytest.warns(TchlibWarning, match="line 2: no travel time follows"):
        assert seconds(read_road(edges, travel_times=b"edge,time,travel_time\n7,08:00-09:00,200"), 0) == [200]


@pytest.mark.parametrize("gap", ["NA", "n/a", "NaN", "NULL", "#N/A", "-", "\\N", "None"])
def test_words_for_no_value_are_gaps(gap):
    with pytest.warns(TchlibWarning, match="1 blank value"):
        assert seconds(with_speeds(f"edge,00:00,07:00\n7,{gap},18"), "03:00", "08:00") == [100, 200]


def week(slots, slow):
    """With one slow hour, so many after its start."""
    return ",".join("18" if slow <= 168 * slot / slots < slow + 1 else "36" for slot in range(slots))


NUMBERED_WEEKS = [
    f"edge,{','.join(map(str, range(672)))}\n7,{week(672, 32)}",
    f"edge,{','.join(f'h{hour}' for hour in range(168))}\n7,{week(168, 32)}",
    "edge,hour_of_week,end_hour,speed\n7,32,33,18",
    "edge,day,time,speed\n7,1,08:00-09:00,18\n7,0,08:00-09:00,36",
    f"7,{week(168, 32)}",
]


@pytest.mark.parametrize("table", NUMBERED_WEEKS, ids=range(5))
def test_a_numbered_week_starts_on_the_day_that_is_told_or_chosen(table):
    with pytest.warns(TchlibWarning, match="taken to start on Monday"):
        assert seconds(with_speeds(table), "Mon 08:10", "Tue 08:10") == [100, 200]
    assert seconds(with_speeds(table, week_start="Sun"), "Mon 08:10", "Tue 08:10") == [200, 100]
    with pytest.raises(InputError, match="week_start must be the name of a weekday"):
        with_speeds(table, week_start=0)


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("1,2,18,5\n2,1,36,", "source, target, speed, rate"),
        ("2,1,36\n1,2,18,,roadworks", "source, target, speed, rate, comment"),
        ("sep=;\n2;1;36\n1;2;18", "source, target, speed"),
        (f"1,2,{week(2016, 32)}", "start on Sunday"),
    ],
    ids=["OSRM", "OSRM with comments", "OSRM from a spreadsheet", "Mapbox"],
)
def test_files_without_a_header(table, told):
    with pytest.warns(TchlibWarning, match=told):
        roads = with_speeds(table)
    assert (seconds(roads, "Mon 08:10"), seconds(roads, "Mon 08:10", ends=(2, 1))) == ([200], [100])


def test_the_files_of_r5r(tmp_path):
    path = write(tmp_path, node(1, 0), node(2, 1), way(10, [1, 2]))
    for row in ("0.5,scale", "18,km/h"):
        assert seconds(read_road(path, speeds=f"osm_id,max_speed,speed_type\n10,{row}".encode()), 0) == [KM / 5]


def test_the_patterns_of_here():
    titles = ",".join(f"H{hour:02}_{minute:02}" for hour in range(24) for minute in (0, 15, 30, 45))
    slow = ",".join("18" if slot == 33 else "36" for slot in range(96))
    roads = with_speeds(f"LINK_PVID,TRAVEL_DIRECTION,{titles}\n7,T,{slow}")
    assert (seconds(roads, "08:20"), seconds(roads, "08:00", "08:20", ends=(2, 1))) == ([100], [100, 200])


def test_the_speeds_of_npmrds_are_in_miles_an_hour():
    roads = with_speeds("tmc_code,measurement_tstamp,speed,average_speed\n7,2026-06-01 08:00:00,10,20")
    assert seconds(roads, "Mon 08:00") == [1000 / 4.4704]


@pytest.mark.parametrize(
    "table",
    [
        "edge,direction,time,speed\n7,forward,00:00,18\n7,,08:00-10:00,0",
        "edge,time,speed\n7,08:00-09:30,0\n7,09:00-10:00,0\n7,09:45-11:00,18",
        "edge,start,end,speed\n7,2026-06-01 08:00,2026-06-01 11:00,18\n7,2026-06-08 08:00,2026-06-08 10:00,0",
    ],
)
def test_a_closure_for_some_hours_wins_over_other_rows(table):
    assert seconds(with_speeds(table), "Mon 09:00") == [3600 + 200]


def test_a_closure_for_good_may_have_exceptions():
    with pytest.warns(TchlibWarning, match="line 3 closes a road, but more specific rows have the say on 1 edge"):
        roads = with_speeds("edge,direction,speed\n7,forward,18\n7,,0")
    assert (seconds(roads, 0), roads.route(2, 1, 0)) == ([200], None)


def test_a_dated_closure_elsewhere_leaves_the_step_of_the_readings():
    rows = [f"7,forward,2026-06-01 {hour}:00,,9" for hour in (8, 9)]
    rows += [f"7,backward,2026-06-02 08:{minute},2026-06-02 08:{minute + 5},0" for minute in (15, 30)]
    assert seconds(with_speeds("\n".join(["edge,direction,start,end,speed", *rows])), "Mon 08:45") == [400]


def test_hours_between_two_dates():
    titles, dates = "edge,start_date,end_date,start_time,end_time,speed", "7,2026-06-01,2026-06-26,09:00,15:00,18"
    with pytest.warns(TchlibWarning, match="ends one unbroken span"):
        assert seconds(with_speeds(f"{titles}\n{dates}"), "Wed 12:00", "Sat 20:00") == [200, 200]
    with pytest.warns(TchlibWarning, match="'start_date', 'end_date' are not used"):
        assert seconds(with_speeds(f"{titles},days\n{dates},Mo-Fr"), "Wed 12:00", "Wed 20:00") == [200, 100]


def test_the_edges_of_one_tmc_share_its_travel_time():
    edges = b"edge_id,source,target,length,maxspeed,tmc\n1,1,2,1000,36,110+04001\n2,2,3,3000,36,110+04001"
    roads = read_road(edges, travel_times=b"tmc_code,travel_time_seconds\n110+04001,800")
    assert (seconds(roads, 0), seconds(roads, 0, ends=(1, 3))) == ([200], [800])


def test_a_frame_without_a_header():
    assert seconds(read_road(EDGES, speeds=pd.DataFrame([[1, 2, 18, 5]])), 0) == [200]
