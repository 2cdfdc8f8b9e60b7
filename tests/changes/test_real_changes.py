"""Live speeds on a real extract, whose turn restrictions and long paths the small networks lack."""

import numpy as np
import pytest

import tchlib

HOUR = {"start": "08:00", "end": "09:00"}


@pytest.mark.filterwarnings("ignore:.*andorra.osm.pbf")
@pytest.mark.parametrize("largest_factor", [0.5, 1.05])
def test_a_simplified_file_answers_as_dijkstra_does_on_the_whole_graph(shared_data, tmp_path, largest_factor):
    extract, random = shared_data / "osm" / "andorra.osm.pbf", np.random.default_rng(0)
    graph, simple = (tchlib.read_road(extract, rush_hour=True, simplify=flag) for flag in (False, True))
    tchlib.build(simple, 0.01, threads=1).save(tmp_path / "roads.tch")
    feed = graph.segments().sample(frac=0.02, random_state=0)[["source", "target"]].reset_index(drop=True)
    feed["speed_factor"] = random.uniform(-0.01, largest_factor, len(feed)).clip(0)
    expected, changed = (roads.with_traffic(feed, **HOUR) for roads in (graph, tchlib.load(tmp_path / "roads.tch")))

    trips = *random.choice(simple.nodes, (2, 60)).tolist(), random.uniform(7.5 * 3600, 9 * 3600, 60).tolist()
    arrivals, departures = expected.earliest_arrival(*trips), expected.latest_departure(*trips)
    assert (arrivals != graph.earliest_arrival(*trips)).mean() > 0.5
    for roads in changed, tchlib.build(changed, threads=1):
        for query, right in (roads.earliest_arrival, arrivals), (roads.latest_departure, departures):
            assert [query(*trip) for trip in zip(*trips, strict=True)] == pytest.approx(right, rel=0, abs=1e-4)
