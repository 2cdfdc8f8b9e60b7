"""Points on the roads of real extracts."""

import warnings

import numpy as np
import pytest

import tchlib

NAMES = ["andorra.osm.pbf", "helsinki.osm.pbf", "krems.osm.gz", "monaco.osm.pbf", "portland.osm.pbf", "rnv.osm.pbf"]
TOLERANCE = 1e-3  # seconds


def trips_past_points(roads, count, random):
    """Rows of a trip's ends, a segment's ends and the seconds between them on that trip, and a point in between."""
    rows = []
    while len(rows) < count:
        route = roads.route(*random.choice(roads.nodes, 2).tolist(), "3:00")
        for i in random.integers(len(route.edges), size=5) if route and route.edges else ():
            lat, lon = np.average(route.coordinates[i : i + 2], axis=0, weights=random.uniform(0.05, 1, 2))
            nodes = route.nodes[0], route.nodes[-1], *route.nodes[i : i + 2]
            times = route.times[i + 1] - route.departure, route.arrival - route.times[i]
            rows.append((*nodes, *times, tchlib.Point(lat=lat, lon=lon)))
    return [np.array(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("name", NAMES)
def test_a_point_on_a_road_lies_between_its_ends_simplified_or_not(shared_data, name):
    with warnings.catch_warnings(action="ignore", category=tchlib.TchlibWarning):
        graphs = [tchlib.read_road(shared_data / "osm" / name, simplify=flag) for flag in (False, True)]
    whole, simple = (tchlib.build(graph, threads=1) for graph in graphs)
    columns = trips_past_points(whole, 1000, np.random.default_rng(0))
    stays = whole.snap(columns[-1]).distance.to_numpy() < 0.01  # the others are passed over, such as on motorways
    sources, targets, tails, heads, to_head, from_tail, points = (column[stays] for column in columns)
    assert stays.mean() > 0.6

    def seconds(sources, targets, roads=whole):
        return roads.earliest_arrival(sources, targets, "3:00", threads=1) - 3 * 3600

    for found, least, most in (
        (seconds(sources, points), np.minimum(seconds(sources, tails), seconds(sources, heads)), to_head),
        (seconds(points, targets), np.minimum(seconds(tails, targets), seconds(heads, targets)), from_tail),
    ):
        assert not np.flatnonzero((found < least - TOLERANCE) | (found > most + TOLERANCE)).tolist()

    everywhere = columns[-1][whole.snap(columns[-1]).distance.notna()][::5]
    expected = whole.matrix(everywhere, everywhere, "3:00", threads=1)
    assert not expected.diagonal().any()
    np.testing.assert_allclose(
        simple.matrix(everywhere, everywhere, "3:00", threads=1), expected, rtol=0, atol=TOLERANCE
    )
