"""The benchmark's baseline must play by the same rules as the hierarchy."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tchlib.importers._gtfs import read_gtfs

from support.gtfs_feeds import EXPECTED_WARNINGS, random_feed


@pytest.fixture(scope="module")
def connection_scan():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
        return importlib.import_module("transit").compiled_connection_scan()


@settings(max_examples=settings().max_examples // 5)
@given(seed=st.integers(0, 2**32))
@pytest.mark.filterwarnings(f"ignore:{EXPECTED_WARNINGS}")
def test_arrivals_and_profiles_equal_the_graphs(connection_scan, tmp_path_factory, seed):
    folder, day, options, busy = random_feed(tmp_path_factory.mktemp("feed"), seed)
    graph = read_gtfs(folder, day, **options)
    scan, last = connection_scan(graph._engine.network), graph._engine.axis.end_of_days - 1
    times = np.clip([*range(busy - 3600, busy + 7200, 180), 0, last], 0, last)
    for source, target in np.ndindex(len(graph.nodes), len(graph.nodes)):
        expected = graph.earliest_arrival(graph.nodes[source], graph.nodes[target], times, threads=1).tolist()
        assert scan.earliest_arrivals([source] * len(times), [target] * len(times), times).tolist() == expected

        departures, arrivals, walk = scan.profile(source, target)
        assert (np.diff(departures) > 0).all() and (np.diff(arrivals) > 0).all()
        best = np.minimum(np.append(arrivals, np.inf)[np.searchsorted(departures, times)], times + walk)
        assert np.where(best <= graph.period, best, np.inf).tolist() == expected
