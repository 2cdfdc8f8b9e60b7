"""Saves and loads a hierarchy with its network."""

import os
from typing import Any

import numpy as np

from tchlib._model.network import Arrays, Network, SomeArrays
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
_NETWORKS: dict[str, type[Network]] = {kind.kind: kind for kind in _KINDS}


def write_hierarchy(stored: StoredHierarchy, path: str | os.PathLike[str]) -> SavedFile:
    settings, network_arrays = stored.network.to_parts()
    backend = stored.backend
    facts = stored.facts | {
        "backend": facts_of(backend),
        "atlas": {"kind": stored.network.kind, "settings": settings},
    }
    network_arrays = {NETWORK + name: array for name, array in network_arrays.items()}
    arrays = dict(sorted((network_arrays | stored.own_arrays() | arrays_of(backend)).items()))
    return SavedFile(os.path.abspath(path), write_file(path, facts, arrays, may_code={*network_arrays, "valid"}))


def read_hierarchy(path: str | os.PathLike[str], outside_backend: type[Backend] | None) -> StoredHierarchy:
    file = MappedFile(path)
    try:
        facts = dict(file.facts)
        facts["exact"] = bool(facts["exact"])
        stored, network_facts = facts.pop("backend"), facts.pop("atlas")
        if (backend := restored(stored, file, outside_backend)) is None:
            raise HierarchyFileError(f"{path} was built with the backend {stored['name']}: pass its class as backend=")
        names = {name.removeprefix(NETWORK): name for name in file if name.startswith(NETWORK)}
        for name in names.values():
            file.check(name)
        network = _network_of(file, network_facts, SomeArrays(file, names))
        if network.has_graph:
            facts["graph_edges"] = int(facts["graph_edges"])
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise file.damaged(f"its description makes no sense ({error!r})") from None
    return StoredHierarchy(network, backend, file, facts)


def _network_of(file: MappedFile, facts: dict[str, Any], sections: Arrays) -> Network:
    """The file's network, if every id has its nodes in the hierarchy."""
    try:
        network = _NETWORKS[facts["kind"]].from_parts(facts["settings"], sections)
    except HierarchyFileError as error:
        raise HierarchyFileError(f"{file.name}: {error}") from None
    if not network.has_graph:
        if "ranks" in file:
            raise file.damaged("its stops have no nodes in its hierarchy")
        return network
    ranks, order, ids = file.unchecked("ranks"), file.unchecked("order"), network.ids.values
    if not (ranks.ndim == ids.ndim == 1 and order.shape == ranks.shape and order.dtype == np.uint32):
        raise file.damaged("its ids, its order and its ranks do not fit together")
    if network.source_nodes is None and network.target_nodes is None:
        fits = len(ids) == len(ranks)
    else:
        fits = all(
            nodes is not None and nodes.shape == ids.shape and nodes.dtype == np.uint32 and (nodes < len(ranks)).all()
            for nodes in (network.source_nodes, network.target_nodes)
        )
    if not fits or not ((ids[1:] > ids[:-1]).all() if network.ids.are_numbers else {*map(type, ids)} <= {int, str}):
        raise file.damaged("its ids do not fit its nodes")
    return network
