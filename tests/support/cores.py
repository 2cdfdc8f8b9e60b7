"""Small graphs have no core unless a test asks for one."""

import pytest

import tchlib
from tchlib import building


def build_with_core(graph, most_pairs, *arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(building, "_MOST_PAIRS", most_pairs)
        patch.setattr(building, "_MOST_PAIRS_OF_RIDES", most_pairs)
        return tchlib.build(graph, *arguments, threads=1, **options)
