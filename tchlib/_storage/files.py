"""Saves and loads a hierarchy with its network."""

import os
from typing import Any

import numpy as np

from tchlib._model.network import Arrays, Network, Parts, SomeArrays
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.network import RoadNetwork
from tchlib._roads.plain_network import PlainNetwork
from tchlib._storage.container import MappedFile, SavedFile, write_file
from tchlib._storage.stored_hierarchy import NETWORK, StoredHierarchy
from tchlib._transit.network import TransitNetwork
from tchlib.backends._storing import arrays_of, facts_of, restored
from tchlib.errors import HierarchyFileError
from tchlib.protocol import Backend

# A file names its kind of network, never a module: loading must not import what a file asks for.
_KINDS = PlainNetwork, RoadNetwork, ChangedNetwork, TransitNetwork
NETWORKS: dict[str, type[Network]] = {kind.kind: kind for kind in _KINDS}  # one that holds hierarchies adds itself


class _MisfitError(ValueError):
    """Between a network and its hierarchy."""


def write_hierarchy(stored: StoredHierarchy, path: str | os.PathLike[str]) -> SavedFile:
    facts, arrays = contents_of(stored)
    may_code = {name for name in arrays if name.startswith(NETWORK)} | {"valid"}
    return SavedFile(os.path.abspath(path), write_file(path, facts, arrays, may_code=may_code))


def contents_of(stored: StoredHierarchy) -> Parts:
    settings, network_arrays = stored.network.to_parts()
    facts = {"backend": facts_of(stored.backend), "atlas": {"kind": stored.network.kind, "settings": settings}}
    network_arrays = {NETWORK + name: array for name, array in network_arrays.items()}
    arrays = network_arrays | stored.own_arrays() | arrays_of(stored.backend)
    return stored.facts | facts, dict(sorted(arrays.items()))


def read_hierarchy(path: str | os.PathLike[str], outside_backend: type[Backend] | None) -> StoredHierarchy:
    file = MappedFile(path)
    for name in file:
        if name.startswith(NETWORK):
            file.check(name)
    try:
        return hierarchy_in(file.facts, file, outside_backend)
    except _MisfitError as error:
        raise file.damaged(str(error)) from None
    except HierarchyFileError as error:
        raise HierarchyFileError(str(error) if file.name in str(error) else f"{file.name}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise file.damaged(f"its description makes no sense ({error!r})") from None


def hierarchy_in(
    facts: dict[str, Any], arrays: Arrays, outside_backend: type[Backend] | None = None
) -> StoredHierarchy:
    """The reverse of `contents_of`. What makes no sense raises any of the errors that `read_hierarchy` catches."""
    facts = dict(facts)
    facts["exact"] = bool(facts["exact"])
    stored, network_facts = facts.pop("backend"), facts.pop("atlas")
    if (backend := restored(stored, arrays, outside_backend)) is None:
        raise HierarchyFileError(f"it was built with the backend {stored['name']}: pass its class as backend=")
    sections = SomeArrays(arrays, {name.removeprefix(NETWORK): name for name in arrays if name.startswith(NETWORK)})
    network = NETWORKS[network_facts["kind"]].from_parts(network_facts["settings"], sections)
    _check_nodes(network, arrays)
    if network.has_graph:
        facts["graph_edges"] = int(facts["graph_edges"])
    return StoredHierarchy(network, backend, arrays, facts)


def _check_nodes(network: Network, arrays: Arrays) -> None:
    """Every id must have its nodes in the hierarchy."""
    if not network.has_graph:
        if "ranks" in arrays:
            raise _MisfitError("its stops have no nodes in its hierarchy")
        return
    section = arrays.unchecked if isinstance(arrays, MappedFile) else arrays.__getitem__
    ranks, order, ids = section("ranks"), section("order"), network.ids.values
    if not (ranks.ndim == ids.ndim == 1 and order.shape == ranks.shape and order.dtype == np.uint32):
        raise _MisfitError("its ids, its order and its ranks do not fit together")
    if network.source_nodes is None and network.target_nodes is None:
        fits = len(ids) == len(ranks)
    else:
        fits = all(
            nodes is not None and nodes.shape == ids.shape and nodes.dtype == np.uint32 and (nodes < len(ranks)).all()
            for nodes in (network.source_nodes, network.target_nodes)
        )
    if not fits or not ((ids[1:] > ids[:-1]).all() if network.ids.are_numbers else {*map(type, ids)} <= {int, str}):
        raise _MisfitError("its ids do not fit its nodes")
