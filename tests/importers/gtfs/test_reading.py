"""Feeds as they really come: packed, padded, broken, too large, or several at once."""

import tracemalloc
import zipfile

import gtfs_kit
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tchlib import InputError, TchlibError, TchlibWarning
from tchlib._tables import read_table
from tchlib._tables.large_tables import read_large_table
from tchlib.importers._gtfs import read_gtfs

from support.gtfs_feeds import DATE, Feed, arrival, trips_of


@pytest.fixture
def feed(tmp_path):
    feed = Feed(tmp_path / "feed").stop("NA", 0, stop_name="Große Straße").stop("007", 5000).stop("7", 5100)
    return feed.trip("null", "NA 8:00, 007 8:10").trip("nan", "7 8:15, None 8:30")


def journey_on(source, **options):
    return read_gtfs(source, DATE, **options).route("NA", "None", "07:00").to_dict()


def zipped(folder, prefix="", **options):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w", **options) as archive:
        for file in folder.iterdir():
            archive.write(file, prefix + file.name)
            archive.writestr(f"__MACOSX/{prefix}._{file.name}", b"\0\5\26\7")
    return folder.with_suffix(".zip")


def test_ids_stay_text(feed):
    network = feed.read()
    assert network.nodes.tolist() == ["007", "7", "NA", "None"]
    assert trips_of(network.route("NA", "None", "07:00")) == ["null", "walk", "nan"]


def test_zips_nested_folders_and_unread_shapes(feed):
    folder = feed.write()
    expected = journey_on(folder)
    (folder / "shapes.txt").write_bytes(b'"\xff not even a table')
    assert journey_on(zipped(folder)) == journey_on(str(zipped(folder, "export/v2/"))) == expected
    assert journey_on(folder.parent) == expected


def test_a_gtfs_kit_feed_is_read_and_left_as_it_is(tmp_path):
    folder = Feed(tmp_path).trip("01", "007 8:00, B, 7 8:20").transfer("7", "007", 2, 45).write()
    parsed = gtfs_kit.read_feed(folder, "km")
    before = parsed.copy()
    for pair in (("007", "B"), ("7", "007")):
        assert read_gtfs(parsed, DATE).route(*pair, 0) == read_gtfs(folder, DATE).route(*pair, 0)
    assert parsed == before


def padded(text):
    return "\n".join(" " + " , ".join(line.split(",")) + " " for line in text.splitlines())


def reversed_and_doubled(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1], *rows])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: padded(text).encode(),
        lambda text: reversed_and_doubled(text).encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: f"Exported today\n\n{text.replace('_id', '_ID')}\n\n,,\n".replace("\n", "\r\n").encode(),
        lambda text: text.replace("20260101", "2026-01-01").replace("8:10:00", "8:10 AM").encode(),
    ],
)
def test_saved_forms_read_like_a_clean_feed(feed, save):
    folder = feed.write()
    expected = journey_on(folder)
    for file in folder.iterdir():
        file.write_bytes(save(file.read_text("utf-8")))
    assert journey_on(folder) == expected


def test_legacy_code_pages(feed):
    stops = feed.write() / "stops.txt"
    text = stops.read_text("utf-8")
    stops.write_bytes(text.encode("cp1252"))
    with pytest.warns(TchlibWarning, match="stops.txt, line 2: the text is not UTF-8"):
        assert journey_on(feed.folder)["legs"][0]["origin"]["name"] == "Große Straße"
    stops.write_bytes(text.replace("Große Straße", "Вокзал").encode("cp1251"))
    assert journey_on(feed.folder, encoding="cp1251")["legs"][0]["origin"]["name"] == "Вокзал"


CELLS = st.sampled_from(["", "", "a", "é", " a ", "7", "007", '"a"', '"a,b"', '""', ' "a"', '"a""b"', '"a\nb"', 'a"'])


@given(st.lists(st.lists(CELLS, min_size=3, max_size=3) | st.lists(CELLS, max_size=4), max_size=4), st.booleans())
def test_the_short_cut_for_large_tables_changes_nothing(rows, ends_its_line):
    data = "\n".join(["Title", "x,y,z", *map(",".join, rows)]).encode() + b"\n" * ends_its_line

    def outcome(read):
        try:
            table = read()
        except InputError as error:
            return str(error)
        return table["z"].tolist(), table["x"].tolist(), table.unknown, [table.where(row) for row in range(len(table))]

    expected = outcome(lambda: read_table(data, ["z"], ["x"], name="t"))
    assert outcome(lambda: read_large_table(data, ["z"], ["x"], "t", None)) == expected


def test_a_missing_station_is_made_from_its_stops(feed):
    feed.stop("P1", 9000, parent_station="P").stop("P2", 9599.9, parent_station="P").trip("t", "P2 9:00, NA 9:10")
    with pytest.warns(TchlibWarning, match=r"parent_station 'P' is not in the file.*\(2 rows\)"):
        network = feed.read()
    assert [arrival(network, "P", "NA", "9:00"), arrival(network, "P1", "P2", "9:00")] == ["09:10", "09:08:20"]


def test_a_stop_without_coordinates_is_still_served(feed):
    feed.stop("X", stop_lat="", stop_lon="n/a").stop("door", stop_lat="", location_type=3).trip("t", "NA 9:00, X 9:10")
    with pytest.warns(TchlibWarning, match=r"'X' has no valid coordinates.*\(1 row\)"):
        journey = feed.read().route("NA", "X", 0)
    assert journey.legs[0].destination.lat is None
    assert journey.to_geojson()["features"][0]["geometry"] is None


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("stop_id", "nowhere", "stop_id 'nowhere' is not in stops.txt"),
        ("arrival_time", "soon", "arrival_time 'soon' is not H:MM:SS"),
        ("departure_time", "99999:00:00", "within the limit of 10,000 hours"),
        ("departure_time", "7:00:00", "is before the arrival"),
        ("arrival_time", "0:05:00", "is before the last departure"),
        ("stop_sequence", "0", "occurs twice"),
        ("stop_sequence", "", "is not a number"),
        ("stop_sequence", "1,000", "is not a number in plain digits"),
        ("pickup_type", "no", "is not a number"),
    ],
)
def test_a_broken_trip_is_skipped_or_with_strict_refused(feed, column, value, cause):
    for trip in ("bad", "worse"):
        feed.trip(trip, "NA 7:30, None 7:40, 7 7:50").tables["stop_times"][-2][column] = value
    with pytest.warns(
        TchlibWarning, match=f"skipped 2 broken trips, such as .*stop_times.txt, line 7: .*{cause}"
    ) as told:
        assert arrival(feed.read(), "NA", "None", "07:00") == "08:30"
    assert len(told) == 1
    with pytest.raises(InputError, match=f"stop_times.txt, line 7: in trip 'bad', .*{cause}"):
        feed.read(strict=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda feed: feed.trip("t", "NA 7:30"), "trip 't' has fewer than two stop times"),
        (lambda feed: feed.trip("t", "NA 7:30, None"), "is blank at the first or last stop"),
        (lambda feed: feed.trip("t", "NA 7:30, None 7:40").tables["trips"].pop(), "trip 't' is not in trips.txt"),
        (lambda feed: feed.trip("t", "NA 7:30, None 7:40", service="never"), "'never' has no days"),
        (
            lambda feed: feed.trip("t", "NA 7:30, None 7:40", service="off").add(
                "calendar_dates", service_id="off", date=20260603, exception_type=2
            ),
            "'off' has no days",
        ),
        (lambda feed: feed.transfer("NA", "gone", 2, 0), "to_stop_id 'gone' is not a stop"),
        (lambda feed: feed.transfer("NA", "None", 2, -5), "is negative"),
        (lambda feed: feed.transfer("007", "7", 3, from_trip="gone"), "from_trip_id 'gone' is not in trips.txt"),
        (lambda feed: feed.stop("7", 9000), "'7' was already defined otherwise"),
        (lambda feed: feed.tables["routes"].pop(), "'nan' is not in routes.txt"),
    ],
)
def test_other_faults_warn_and_leave_the_rest_working(feed, spoil, message):
    spoil(feed)
    with pytest.warns(TchlibWarning, match=message):
        assert arrival(feed.read(), "NA", "None", "07:00") == "08:30"


@pytest.mark.parametrize("headway", ["0", "0.5", "1,000", "3.000"])
def test_a_headway_that_is_unclear_is_not_guessed(feed, headway):
    feed.trip("t", "NA 7:30, None 7:40")
    feed.add("frequencies", trip_id="t", start_time="7:00:00", end_time="8:00:00", headway_secs=headway)
    with pytest.warns(TchlibWarning, match=f"frequencies.txt, line 2: in trip 't', headway_secs '{headway}'"):
        assert arrival(feed.read(), "NA", "None", "07:00") == "08:30"


def first_row(table, **cells):
    return lambda feed: feed.tables[table][0].update(cells)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda feed: feed.tables.pop("stops"), "stops.txt is missing"),
        (lambda feed: feed.tables.pop("calendar"), "both calendar.txt and calendar_dates.txt are missing"),
        (
            lambda feed: [row.pop("stop_id") for row in feed.tables["stop_times"]],
            "stop_times.txt.* no column 'stop_id'",
        ),
        (lambda feed: [row.update(stop_id="?") for row in feed.tables["stop_times"]], r"no sound trip.*'\?' is not in"),
        (lambda feed: feed.add("transfers", transfer_type=2, to_stop_id="7"), "no column 'from_stop_id'"),
        (
            first_row("agency", agency_timezone="Mars/Olympus"),
            "agency.txt, line 2: .*'Mars/Olympus' is not a time zone",
        ),
        (first_row("calendar", end_date="01/12/2026"), "calendar.txt, line 2: end_date: '01/12/2026' is not a date"),
        (first_row("calendar", monday=2), "monday '2' is neither 0 nor 1"),
        (first_row("calendar", end_date=20260301), "no service on 2026-06-02: .* from 2026-01-01 to 2026-03-01"),
        (first_row("calendar", tuesday=0), "no service on 2026-06-02"),
    ],
)
def test_errors_name_their_cause(feed, spoil, message):
    spoil(feed)
    with pytest.raises(InputError, match=message):
        feed.read()


@pytest.mark.parametrize("table", ["agency", "stops", "routes", "trips", "stop_times", "calendar"])
def test_a_file_with_only_its_header(feed, table):
    file = feed.write() / f"{table}.txt"
    file.write_text(file.read_text("utf-8").splitlines()[0])
    if table == "routes":
        with pytest.warns(TchlibWarning, match="is not in routes.txt"):
            assert journey_on(feed.folder)["changes"] == 1
    else:
        with pytest.raises(InputError, match="no service" if table == "calendar" else f"{table}.txt|stop times"):
            journey_on(feed.folder)


def test_what_is_no_feed(feed, tmp_path):
    archive = zipped(feed.write())
    archive.write_bytes(archive.read_bytes()[:-40])
    for source, message in (
        (tmp_path / "absent.zip", "absent.zip: No such file"),
        (archive, "neither a folder nor a whole, sound zip"),
        (feed.folder / "stops.txt", "neither a folder nor"),
        ([], "at least one feed"),
        (42, "not int"),
    ):
        with pytest.raises(TchlibError, match=message):
            read_gtfs(source, DATE)


@pytest.mark.parametrize(
    "options",
    [{"days": 0}, {"days": 1.5}, {"days": 10**9}, {"overhang": -1}, {"overhang": 1e11}, {"change_time": "long"}]
    + [{name: value} for name in ("walk_speed", "walk_radius", "access_radius") for value in (-1, float("nan"), "1")],
)
def test_bad_parameters_are_refused_before_the_feed_is_opened(options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_gtfs("absent.zip", DATE, **options)


# Several feeds


def test_ids_that_clash_get_their_feeds_name_and_riders_walk_between_feeds(tmp_path):
    rail = Feed(tmp_path / "rail").stop("1", 0).stop("2", 9000).trip("t", "1 8:00, 2 8:30", block_id="b")
    bus = Feed(tmp_path / "bus", "Europe/London").stop("1", 9100).stop("end", 20000).transfer("1", "1", 3, to_route="t")
    feeds = [rail.write(), bus.trip("t", "1 7:40, end 8:00", block_id="b").write()]
    network = read_gtfs(feeds, DATE)
    assert network.nodes.tolist() == ["2", "bus:1", "end", "rail:1"]
    assert network.route("rail:1", "end", 0).arrival.isoformat() == "2026-06-02T09:00:00+02:00"
    with pytest.raises(InputError, match=r"'bus:1'.*'rail:1'"):
        network.route("1", "end", 0)
    assert "b:1" in read_gtfs(dict(zip("ab", feeds, strict=True)), DATE).nodes


def test_rules_stay_within_their_feed(tmp_path):
    def town(name, north):
        feed = Feed(tmp_path / name).stop("A", north).stop("B", north + 1000).stop("C", north + 2000)
        return feed.trip("in", "A 8:00, B 8:10").trip("out", "B 8:10, C 8:20")

    feeds = town("x", 0), town("y", 9000).transfer("B", "B", 1, from_route="in", to_trip="out"), town("z", 18000)
    feeds[2].transfer("", "", 4, from_trip="in", to_trip="out")
    network = read_gtfs([feed.write() for feed in feeds], DATE, overhang=0)
    assert [arrival(network, f"{name}:A", f"{name}:C", 0) for name in "xyz"] == [None, "08:20", "08:20"]


def test_one_feed_without_service_is_a_warning(feed, tmp_path):
    old = Feed(tmp_path / "old").trip("t", "A 8:00, B 8:10")
    old.tables["calendar"][0]["end_date"] = 20260131
    with pytest.warns(TchlibWarning, match="no service on 2026-06-02: .*old runs from 2026-01-01 to 2026-01-31"):
        assert journey_on([old.write(), feed.write()]) == journey_on(feed.folder)


# Limits


def refused_in_little_memory(read, message, megabytes=30):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read()
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_a_headway_of_one_second_for_a_year_is_refused(feed):
    feed.read()
    feed.add("frequencies", trip_id="nan", start_time="0:00:00", end_time="8760:00:00", headway_secs=1)
    refused_in_little_memory(feed.read, "frequencies.txt starts too many trips.*limit is 2,000,000")
    feed.tables["frequencies"][0]["end_time"] = "8760000:00:00"
    refused_in_little_memory(feed.read, "frequencies.txt starts too many trips")
    feed.tables["frequencies"][0]["end_time"] = "24:00:00"
    feed.tables["calendar"][0]["end_date"] = 20991231
    refused_in_little_memory(lambda: feed.read(days=400), "too many runs.*limit is 10,000,000")


def test_a_zip_bomb_is_refused(feed):
    feed.read()
    with open(feed.folder / "stop_times.txt", "a") as file:
        file.write("\n" * 50_000_000)
    archive = zipped(feed.folder, compression=zipfile.ZIP_DEFLATED)
    refused_in_little_memory(lambda: read_gtfs(archive, DATE), "stop_times.txt unpacks from.*limit is 200 times")

    data = archive.read_bytes()
    size = (feed.folder / "stop_times.txt").stat().st_size
    archive.write_bytes(data.replace(size.to_bytes(4, "little"), (1000).to_bytes(4, "little")))
    refused_in_little_memory(lambda: read_gtfs(archive, DATE), "sound zip")

    with zipfile.ZipFile(archive) as opened:
        packed_size = opened.getinfo("stop_times.txt").compress_size
    archive.write_bytes(data.replace(packed_size.to_bytes(4, "little"), size.to_bytes(4, "little")))
    refused_in_little_memory(lambda: read_gtfs(archive, DATE), "limit is 200 times")


@pytest.mark.parametrize("cells", [{"metres": 0}, {"parent_station": "NA"}])
def test_thousands_of_stops_in_one_spot_are_refused(feed, cells):
    feed.read()
    for i in range(8000):
        feed.stop(f"s{i}", **cells | {"stop_lat": 10 + i * 0.005 * ("metres" not in cells)})
    refused_in_little_memory(feed.read, "too many walks and changes")
