"""Makes a hierarchy's choice between its sweeps, which on small networks is always the same."""

import math
from unittest import mock

from tchlib._core.search.spaces import Descents
from tchlib._routing.engines.edge_searches import HierarchySearches


def sweeps_that(descend):
    """Within a limit: to the nodes that they reach, or else through all that lie above the targets."""

    def choose(searches, rows, in_lanes):
        return Descents(searches.layout, rows.backward) if descend and rows.limit < math.inf else None

    return mock.patch.object(HierarchySearches, "_descents_if_quicker", choose)
