"""Small graphs have no core unless a test asks for one, and no query of a timetable searches it unless told to."""

import numpy as np
import pytest

import tchlib
from tchlib._core import settings, speedups


def build_with_core(graph, most_pairs, *arguments, avx2=True, threads=1, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(speedups, "HAS_AVX2", avx2)
        for name in ("_USUAL", "_FOR_RIDES"):
            patch.setattr(settings, name, getattr(settings, name)._replace(most_pairs=most_pairs))
        return tchlib.build(graph, *arguments, threads=threads, **options)


def along_edges(router, sources, targets, departure):
    """The earliest arrivals by Dijkstra's search, or by the hierarchy's query. The ids broadcast."""
    starts, ends = np.broadcast_arrays(np.asarray(sources, object), np.asarray(targets, object))
    departures = np.full(starts.size, departure, float)
    return router._engine.arrivals_along_edges(starts.ravel(), ends.ravel(), departures).reshape(starts.shape)
