import bz2
import gzip
import itertools
import lzma
import math
import re
import warnings

import numpy as np
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tchlib
from tchlib import InputError, TchlibWarning

from support.osm_files import KM, STEP, node, read, restriction, way, write
from support.processes import run_python

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

MPH = 1.609344


def speeds_on(tmp_path, tags, middle=None, **options):
    """The km/h forward and backward on a road of two kilometres."""
    nodes = node(1, 0), node(2, 1, 0, middle), node(3, 2), node(4, -1), node(5, 3)
    graph = read(write(tmp_path, *nodes, way(10, [1, 2, 3], tags), way(11, [4, 1]), way(12, [3, 5])), **options)
    return tuple(3.6 * 2 * KM / graph.earliest_arrival([1, 3], [3, 1], 0))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"maxspeed": None}, (70, 70)),
        ({"maxspeed": None, "highway": "residential"}, (30, 30)),
        ({"maxspeed": "50"}, (50, 50)),
        ({"maxspeed": "50 km/h"}, (50, 50)),
        ({"maxspeed": "30 mph"}, (30 * MPH, 30 * MPH)),
        ({"maxspeed": "10 knots"}, (18.52, 18.52)),
        ({"maxspeed": "50;30"}, (30, 30)),
        ({"maxspeed": "DE:urban"}, (50, 50)),
        ({"maxspeed": "DE:rural"}, (100, 100)),
        ({"maxspeed": "DE:zone:20"}, (20, 20)),
        ({"maxspeed": "GB:zone20"}, (20 * MPH, 20 * MPH)),
        ({"maxspeed": "UK:motorway"}, (70 * MPH, 70 * MPH)),
        ({"maxspeed": "GB-WLS:nsl_restricted"}, (20 * MPH, 20 * MPH)),
        ({"maxspeed": "BE-BRU:urban"}, (30, 30)),
        ({"maxspeed": "DE-BW:rural"}, (100, 100)),
        ({"maxspeed": "RU:living_street"}, (20, 20)),
        ({"maxspeed": None, "zone:maxspeed": "DE:30"}, (30, 30)),
        ({"maxspeed": None, "source:maxspeed": "DE:rural"}, (70, 70)),
        ({"maxspeed:type": "DE:zone20"}, (36, 36)),
        ({"maxspeed": "walk"}, (7, 7)),
        ({"maxspeed": "none"}, (130, 130)),
        ({"maxspeed": "signals"}, (70, 70)),
        ({"maxspeed": "0"}, (70, 70)),
        ({"maxspeed:forward": "80"}, (80, 36)),
        ({"maxspeed:backward": "20 mph"}, (36, 20 * MPH)),
        ({"oneway": "yes"}, (36, 0)),
        ({"oneway": "1"}, (36, 0)),
        ({"oneway": "-1"}, (0, 36)),
        ({"oneway": "reversible"}, (0, 0)),
        ({"oneway": "alternating"}, (36, 36)),
        ({"oneway": "yes", "oneway:bicycle": "no"}, (36, 0)),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, (36, 36)),
        ({"junction": "roundabout"}, (36, 0)),
        ({"highway": "motorway"}, (36, 0)),
        ({"highway": "motorway_link"}, (36, 0)),
        ({"highway": "motorway", "oneway": "no"}, (36, 36)),
        ({"highway": "footway"}, (0, 0)),
        ({"highway": "construction"}, (0, 0)),
        ({"highway": "track"}, (0, 0)),
        ({"highway": "track", "motor_vehicle": "yes"}, (36, 36)),
        ({"highway": "service", "service": "emergency_access"}, (0, 0)),
        ({"area": "yes"}, (0, 0)),
        ({"access": "no"}, (0, 0)),
        ({"access": "private"}, (0, 0)),
        ({"access": "destination"}, (36, 36)),
        ({"access": "no", "motorcar": "yes"}, (36, 36)),
        ({"access": "yes", "vehicle": "no"}, (0, 0)),
        ({"vehicle": "yes", "motor_vehicle": "agricultural;forestry"}, (0, 0)),
        ({"motor_vehicle:backward": "no"}, (36, 0)),
        ({"hgv": "no", "maxspeed:hgv:conditional": "20 @ wet", "access:lanes": "yes|no"}, (36, 36)),
        ({"access": "taxi"}, (0, 0)),
        ({"motor_vehicle": "Restricted"}, (0, 0)),
        ({"access": "no", "motorcar": "unknown"}, (0, 0)),
        ({"access": "unknown"}, (36, 36)),
        ({"smoothness": "impassable"}, (0, 0)),
        ({"smoothness": "bad"}, (36, 36)),
        ({"disused": "yes"}, (0, 0)),
        ({"maxwidth": "1,5 m"}, (0, 0)),
        ({"width": "1.2"}, (0, 0)),
        ({"maxwidth": "6'6&quot;"}, (36, 36)),
        ({"maxheight": "4'"}, (0, 0)),
        ({"maxheight": "default", "maxweight": "2"}, (36, 36)),
        ({"maxweight:backward": "900 kg"}, (36, 0)),
    ],
    ids=str,
)
def test_tags_of_a_way(tmp_path, tags, expected):
    assert speeds_on(tmp_path, tags) == pytest.approx(expected)


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ({"barrier": "bollard"}, 0),
        ({"barrier": "bollard", "motorcar": "yes"}, 36),
        ({"barrier": "gate"}, 36),
        ({"barrier": "gate", "access": "private"}, 0),
        ({"barrier": "gate", "locked": "yes"}, 0),
        ({"barrier": "toll_booth"}, 36),
        ({"barrier": "kerb", "kerb": "raised"}, 0),
        ({"barrier": "kerb", "kerb": "lowered"}, 36),
        ({"barrier": "kerb", "kerb": "raised", "highway": "crossing"}, 36),
        ({"barrier": "height_restrictor", "maxheight": "1.4"}, 0),
        ({"barrier": "height_restrictor", "maxheight": "2.1", "width": "0.2"}, 36),
        ({"motor_vehicle": "no"}, 0),
        ({"access": "no", "vehicle": "destination"}, 36),
        ({"access": "private", "amenity": "parking_entrance"}, 0),
        ({"maxwidth": "1"}, 0),
    ],
    ids=str,
)
def test_barriers(tmp_path, tags, speed, simplify):
    assert speeds_on(tmp_path, {}, tags, simplify=simplify) == pytest.approx((speed, speed))


@pytest.mark.parametrize(
    ("tags", "middle", "named", "speed"),
    [
        ({"access:conditional": "no @ (Nov-Mar)"}, None, "access @ Nov-Mar", 36),
        ({"maxspeed:conditional": "10 @ wet"}, None, "maxspeed @ wet", 36),
        ({"access": "Anlieger"}, None, "access=Anlieger", 0),
        ({"maxspeed": "fast"}, None, "maxspeed=fast", 70),
        ({"maxspeed": "XY:urban"}, None, "maxspeed=XY:urban", 50),
        ({"oneway": "sometimes"}, None, "oneway=sometimes", 36),
        ({"maxheight": "low"}, None, "maxheight=low", 36),
        ({"vehicle:lanes": "no"}, None, "vehicle:lanes=no", 36),
        ({"highway": "primery"}, None, "highway=primery", 0),
        ({"highway": None, "route": "ferry", "duration": "long"}, None, "duration=long", 36),
        ({}, {"barrier": "gate", "opening_hours": "sunrise-sunset"}, "opening_hours", 36),
        ({}, {"highway": "crossing", "access": "no"}, "access tags of a crossing, a stop or an amenity", 36),
    ],
    ids=str,
)
def test_tags_that_are_not_followed_are_named(tmp_path, tags, middle, named, speed):
    with pytest.warns(TchlibWarning, match=rf"not understood: {named} \(1\)$"):
        assert speeds_on(tmp_path, tags, middle) == pytest.approx((speed, speed))


def test_a_barrier_can_be_reached_and_left_on_both_sides(tmp_path):
    graph = read(write(tmp_path, node(1, 0), node(2, 1, 0, {"barrier": "block"}), node(3, 2), way(10, [1, 2, 3])))
    assert [graph.route(*pair, 0).nodes for pair in ((1, 2), (3, 2), (2, 1))] == [[1, 2], [3, 2], [2, 1]]


def test_class_speeds_change_close_and_open_classes(tmp_path):
    assert speeds_on(tmp_path, {"maxspeed": None}, class_speeds={"primary": 20}) == pytest.approx((20, 20))
    assert speeds_on(tmp_path, {}, class_speeds={"primary": 20}) == pytest.approx((36, 36))
    assert speeds_on(tmp_path, {"highway": "service"}, class_speeds={"service": 0}) == (0, 0)
    assert speeds_on(tmp_path, {"highway": "path"}, class_speeds={"path": 5}) == pytest.approx((36, 36))
    with pytest.warns(TchlibWarning, match="no open road has the class 'primery'"):
        speeds_on(tmp_path, {}, class_speeds={"primery": 20})


#     4 ------- 7
#     |         |
# 1 - 2 - 3 --- 6
#     |
#     5
CROSSING = (
    *(node(1, -1), node(2, 0), node(3, 0.5), node(4, 0, 1), node(5, 0, -3), node(6, 1), node(7, 1, 1)),
    *(way(10, [1, 2]), way(11, [2, 3, 6]), way(12, [2, 4]), way(13, [2, 5]), way(14, [6, 7, 4])),
)
AROUND_THE_BLOCK = [1, 2, 3, 6, 7, 4]


@pytest.mark.parametrize(
    "ban",
    [
        restriction(1, "no_left_turn", 10, 2, 12),
        restriction(1, "only_straight_on", 10, 2, 11),
        restriction(1, None, 10, 2, 12, {"restriction:motorcar": "no_left_turn"}),
        restriction(1, "no_left_turn", 10, 2, 12, {"except": "bicycle;psv"}),
    ],
    ids=["no", "only", "for cars", "except others"],
)
def test_a_banned_turn_is_driven_around_without_turning_mid_road(tmp_path, ban):
    graph = read(write(tmp_path, *CROSSING, ban))
    tchlib.build(graph, threads=1).save(tmp_path / "town.tch")
    for router in (graph, tchlib.load(tmp_path / "town.tch")):
        assert router.nodes.tolist() == [1, 2, 3, 4, 5, 6, 7]
        assert router.route(1, 4, 0).nodes == AROUND_THE_BLOCK
        assert [router.route(*pair, 0).nodes for pair in ((4, 1), (2, 4), (1, 2), (1, 3), (2, 2))] == [
            [4, 2, 1],
            [2, 4],
            [1, 2],
            [1, 2, 3],
            [2],
        ]
        route = router.route(1, 2, 0)
        assert (len(route.edges), route.times) == (1, [0, pytest.approx(KM / 10)])


@pytest.mark.parametrize(
    "ban",
    [
        restriction(1, "no_left_turn", 10, 2, 12, {"except": "motorcar"}),
        restriction(1, None, 10, 2, 12, {"restriction:hgv": "no_left_turn"}),
        restriction(1, "no_u_turn", 10, 2, 10),
    ],
    ids=["except cars", "for lorries", "another turn"],
)
def test_other_bans_leave_the_turn_open(tmp_path, ban):
    assert read(write(tmp_path, *CROSSING, ban)).route(1, 4, 0).nodes == [1, 2, 4]


@pytest.mark.parametrize("tags", [{"access": "private"}, {"highway": "footway"}, {"oneway": "-1"}], ids=str)
def test_the_only_turn_into_a_closed_road_still_bans_the_others(tmp_path, tags):
    closed = way(15, [2, 8], tags), node(8, -1, -1), restriction(1, "only_right_turn", 10, 2, 15)
    graph = read(write(tmp_path, *CROSSING, *closed))
    assert (graph.route(1, 4, 0), graph.route(1, 2, 0).nodes, graph.route(5, 4, 0).nodes) == (None, [1, 2], [5, 2, 4])


def test_restrictions_that_are_not_applied_are_counted(tmp_path):
    bans = (
        restriction(1, "sharp_left_turn", 10, 2, 12),
        restriction(2, "no_left_turn", 10, 14, 12, via_type="way"),
        restriction(3, "only_right_turn", 10, 2, 99),
        restriction(4, "no_right_turn", 10, 2, 13),
    )
    with pytest.warns(TchlibWarning, match="3 of 4 turn restrictions .* 2 on roads that are closed.*, 1 incomplete"):
        assert read(write(tmp_path, *CROSSING, *bans)).route(1, 4, 0).nodes == [1, 2, 4]


@settings(max_examples=40)
@given(st.data())
def test_bans_agree_with_a_search_over_turns(tmp_path_factory, data):
    """On a wheel, where every node is a junction and cars may turn back anywhere."""
    roads = [(1, spoke) for spoke in range(2, 6)] + [(2, 3), (3, 4), (4, 5), (5, 2)]
    places = {1: (0, 0), 2: (1, 0), 3: (0, 2), 4: (-1.5, 0), 5: (0, -0.7)}
    arcs = {arc: number for number, road in enumerate(roads) for arc in (road, road[::-1])}
    turns = [(a, b, c) for a, b in arcs for via, c in arcs if via == b]
    bans = data.draw(st.lists(st.tuples(st.sampled_from(turns), st.sampled_from(["no", "only"])), max_size=12))
    elements = [node(number, *place) for number, place in places.items()] + list(map(way, itertools.count(), roads))
    for number, ((a, b, c), rule) in enumerate(bans):
        elements.append(restriction(number, f"{rule}_left_turn", arcs[a, b], b, arcs[b, c]))
    graph = read(write(tmp_path_factory.mktemp("wheel"), *elements))

    allowed = [t for t in turns if all((t == ban) == (rule == "only") for ban, rule in bans if ban[:2] == t[:2])]
    seconds = {(a, b): math.dist(places[a], places[b]) * KM / 10 for a, b in arcs}
    for source, target in itertools.permutations(places, 2):
        best = {arc: seconds[arc] if arc[0] == source else math.inf for arc in arcs}
        for a, b, c in allowed * len(arcs):
            best[b, c] = min(best[b, c], best[a, b] + seconds[b, c])
        expected = min(time for arc, time in best.items() if arc[1] == target)
        assert graph.earliest_arrival(source, target, 0) == pytest.approx(expected, abs=0.01)


def test_negative_ids_and_nodes_after_their_ways(tmp_path):
    graph = read(write(tmp_path, node(7, 2), way(-5, [-1, 3, 7]), node(-1, 0), node(3, 1)))
    assert graph.route(-1, 7, 0).nodes == [-1, 3, 7]


def marked(element, mark):
    return element.replace(" id=", f" {mark} id=", 1)


@pytest.mark.parametrize("mark", ["action='delete' visible='true'", 'action="delete"', 'visible="false"'])
@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_what_is_marked_as_deleted_is_gone(tmp_path, mark, save):
    deleted = way(15, [1, 5]), restriction(1, "no_left_turn", 10, 2, 12)
    path = write(
        tmp_path, *CROSSING, *(marked(one, mark) for one in deleted), marked(way(16, [5, 6]), "action='modify'")
    )
    path.write_bytes(save(path.read_text()))
    assert [read(path).route(*pair, 0).nodes for pair in ((1, 5), (1, 4), (5, 6))] == [[1, 2, 5], [1, 2, 4], [5, 6]]


def test_the_last_version_of_an_object_counts(tmp_path):
    nodes = node(1, 0), node(2, 5, 0, {"barrier": "block"}), node(2, 1), node(3, 2)
    path = write(
        tmp_path, *nodes, way(10, [1, 2, 3]), way(11, [1, 3], {"maxspeed": "99"}), '<way id="11" visible="false"/>'
    )
    assert read(path).earliest_arrival(1, 3, 0) == pytest.approx(KM / 5)


def test_locations_on_ways(tmp_path):
    with osmium.SimpleWriter(osmium.io.File(str(tmp_path / "town.pbf"), "pbf,locations_on_ways=true")) as writer:
        for item in osmium.FileProcessor(write(tmp_path, *CROSSING)).with_locations():
            if item.is_way():
                writer.add(item)
    assert read(tmp_path / "town.pbf").route(1, 7, 0) == read(tmp_path / "town.osm").route(1, 7, 0)


def test_overpass_with_geometry(tmp_path):
    text = "".join((*CROSSING[7:], restriction(1, "no_left_turn", 10, 2, 12)))
    for number, place in re.findall(r'id="(\d)" (lat=".*?" lon=".*?")', "".join(CROSSING[:7])):
        text = text.replace(f'<nd ref="{number}"', f'<nd ref="{number}" {place}')
    text = text.replace('role="from"/>', 'role="from"><nd lat="0" lon="0"/></member>')
    text = text.replace("</way>", '<center lat="0" lon="0"/></way>')
    assert read(write(tmp_path, text)).route(1, 4, 0).nodes == AROUND_THE_BLOCK
    with pytest.warns(TchlibWarning, match="not whole.*timed out"):
        read(write(tmp_path, text, "<remark> runtime error: Query timed out </remark>"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_packed_file_is_held_to_its_limit(tmp_path, pack):
    start, end = write(tmp_path, *CROSSING).read_bytes().split(b"</osm>")
    (tmp_path / "bomb.osm").write_bytes(pack(start) + pack(b" " * 2**20) * 140 + pack(b"</osm>" + end))
    with pytest.raises(InputError, match="500 times its size"):
        read(tmp_path / "bomb.osm")


def test_a_way_is_not_bridged_where_its_nodes_are_missing(tmp_path):
    path = write(tmp_path, node(1, 0), node(2, 1), node(4, 3), node(5, 4), way(10, [1, 2, 3, 4, 5]))
    with pytest.warns(TchlibWarning, match="lacks 1 nodes, so 2 road segments"):
        assert read(path).earliest_arrival(1, [2, 5], 0) == pytest.approx([KM / 10, math.inf])


def test_times_without_traffic_are_said_to_be_free_flow(tmp_path):
    with pytest.warns(TchlibWarning, match="free-flow"):
        tchlib.read_road(write(tmp_path, *CROSSING))


def test_every_packing_under_any_name(tmp_path):
    plain = write(tmp_path, *CROSSING)
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        osmium.apply(plain, writer)
    for content in (plain.read_bytes(), (tmp_path / "town.osm.pbf").read_bytes(), plain.read_text().encode("utf-16")):
        for pack in (bytes, gzip.compress, bz2.compress, lzma.compress):
            (tmp_path / "download").write_bytes(pack(content))
            assert read(tmp_path / "download").route(1, 6, 0).nodes == [1, 2, 3, 6]
            (tmp_path / "download").write_bytes(pack(content)[:-30])
            with pytest.raises(InputError, match=r"download: .*cut off"):
                read(tmp_path / "download")


@pytest.mark.parametrize("count", [10, 100_000])
def test_a_full_disk_is_an_error(tmp_path, count):
    code = """
        import resource, sys, tchlib
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))
        try:
            tchlib.read_road(sys.argv[1])
        except tchlib.FileAccessError as error:
            print(error)
    """
    assert "a working copy" in run_python(
        code, write(tmp_path, *CROSSING[:7], *map(way, range(count), [[1, 2]] * count))
    )


def test_names_and_roles_may_hold_any_character(tmp_path):
    name = "Rue d'Été, n=5 @ 100% %20% 路 🚗"
    ban = restriction(1, "no_left_turn", 10, 2, 12).replace(
        "<tag", '<member type="node" ref="1" role="a@b, c"/><tag', 1
    )
    route = read(write(tmp_path, *CROSSING, way(11, [2, 3, 6], {"name": name, "a=b,c": ""}), ban)).route(1, 4, 0)
    assert (route.nodes, route.main_roads) == (AROUND_THE_BLOCK, (name,))


@pytest.mark.parametrize("broken", [b"\xffabc", b"abc\xe2"])
def test_a_name_that_is_not_unicode_is_an_error(tmp_path, broken):
    with osmium.SimpleWriter(osmium.io.File(str(path := tmp_path / "town.pbf"), "pbf,pbf_compression=none")) as writer:
        osmium.apply(write(tmp_path, *CROSSING, way(15, [1, 5], {"name": "Mews"})), writer)
    path.write_bytes(path.read_bytes().replace(b"Mews", broken))
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_a_file_without_roads(tmp_path):
    with pytest.raises(InputError, match="no roads for cars"):
        read(write(tmp_path, node(1, 0)))


def test_a_simplified_route_keeps_its_line(tmp_path):
    path = write(tmp_path, *CROSSING, restriction(1, "no_left_turn", 10, 2, 12))
    tchlib.build(read(path, simplify=True), threads=1).save(tmp_path / "town.tch")
    route, full = tchlib.load(tmp_path / "town.tch").route(1, 4, 0), read(path).route(1, 4, 0)
    assert (route.nodes, route.arrival) == ([1, 2, 6, 4], pytest.approx(full.arrival))
    assert route.coordinates == full.coordinates
    assert route.to_geojson()["geometry"]["coordinates"][-2:] == [[STEP, STEP], [0, STEP]]


def test_traffic_does_not_change_the_numbering(tmp_path):
    path = write(tmp_path, *CROSSING, restriction(1, "no_left_turn", 10, 2, 12))
    order = tchlib.build(read(path), threads=1).order
    slow = tchlib.build(read(path, speeds=b"source,target,speed\n1,2,18"), order=order, threads=1)
    assert slow.earliest_arrival(1, 4, 0) == pytest.approx(KM / 2)


def test_an_order_from_before_a_sign_was_obeyed_still_builds(tmp_path):
    order = tchlib.build(read(write(tmp_path, *CROSSING)), threads=1).order
    graph = read(write(tmp_path, *CROSSING, restriction(1, "no_left_turn", 10, 2, 12)))
    with pytest.warns(TchlibWarning, match="ordered anew"):
        assert tchlib.build(graph, order=order, threads=1).route(1, 4, 0).nodes == AROUND_THE_BLOCK


@pytest.mark.parametrize("name", ["helsinki.osm.pbf", "krems.osm.gz", "monaco.osm.pbf", "portland.osm.pbf"])
def test_real_extracts_agree_with_dijkstra(shared_data, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TchlibWarning)
        full, simple = (read(shared_data / "osm" / name, rush_hour=True, simplify=flag) for flag in (False, True))
    random = np.random.default_rng(0)
    queries = *random.choice(simple.nodes, (2, 100)), random.uniform(0, 86400, 100)
    expected = full.earliest_arrival(*queries, threads=1)
    assert np.isfinite(expected).mean() > 0.5
    for router in (simple, tchlib.build(full, threads=1), tchlib.build(simple, 0.01, threads=1)):
        np.testing.assert_allclose(router.earliest_arrival(*queries, threads=1), expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("progress", [False, None, True])
def test_progress_shows_on_stderr_when_asked_for(tmp_path, capsys, progress):
    read(write(tmp_path, node(1, 0), node(2, 1), way(1, [1, 2])), progress=progress)
    out, err = capsys.readouterr()
    assert (out, "reading roads" in err, "linking roads" in err) == ("", bool(progress), bool(progress))
