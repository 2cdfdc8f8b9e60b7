"""Small graphs have no core unless a test asks for one."""

import pytest

import tchlib
from tchlib._core import settings


def build_with_core(graph, most_pairs, *arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_USUAL", "_FOR_RIDES"):
            patch.setattr(settings, name, getattr(settings, name)._replace(most_pairs=most_pairs))
        return tchlib.build(graph, *arguments, threads=1, **options)
