"""Tells a road network's large components from the small ones, such as a fenced yard."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.centrelines import Centrelines
from tchlib._util.ragged import distinct
from tchlib._util.reachability import adjacency, reached_from

Mask: TypeAlias = NDArray[np.bool_]

_LARGE = 1000  # nodes and bends; so many are a network in their own right, however large the others are


class Topology(NamedTuple):
    tails: NDArray[Any]
    heads: NDArray[Any]
    owners: NDArray[Any]  # for each node, the position of its id
    centrelines: Centrelines

    @property
    def size(self) -> int:
        """Its ids and bends."""
        bends = np.zeros(self.centrelines.numbers.max(initial=-1) + 1, np.int64)
        bends[self.centrelines.numbers] = self.centrelines.bend_counts
        return int(self.owners.max() + 1 + bends.sum())

    def along(self, is_kept: Mask) -> "Topology":
        return Topology(self.tails[is_kept], self.heads[is_kept], self.owners, self.centrelines.take(is_kept))

    def reached_from(self, starts: Mask, backward: bool = False) -> Mask:
        ends = (self.heads, self.tails) if backward else (self.tails, self.heads)
        return reached_from(starts, *ends)

    def components(self, kind: str) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """For each node, its "strong" or "weak" component, and how many ids and bends that has.

        Neither hidden nodes nor simplifying change that number.
        """
        from scipy.sparse.csgraph import connected_components

        count = len(self.owners)
        units = self.owners if kind == "weak" else np.arange(count)  # who ignores directions ignores bans too
        links = adjacency(units[self.tails], units[self.heads], count)
        labels = connected_components(links, connection=kind)[1].astype(np.int64)[units]
        is_alone = np.bincount(self.owners)[self.owners] == 1
        shared = np.unique(labels[~is_alone] * count + self.owners[~is_alone]) // count
        bent = np.flatnonzero((self.centrelines.bend_counts > 0) & (labels[self.tails] == labels[self.heads]))
        lines, line_of = distinct(labels[self.tails[bent]] << 32 | self.centrelines.numbers[bent])
        bends = np.empty(len(lines))
        bends[line_of] = self.centrelines.bend_counts[bent]
        sizes = np.bincount(lines >> 32, bends, count)
        return labels, (sizes + np.bincount(np.append(labels[is_alone], shared), minlength=count))[labels]


def linked_to_main_component(roads: Topology, is_open: Mask | None = None) -> tuple[Mask, Mask]:
    """For each node: whether a large component can be reached from it, and whether it can be reached from one.

    If only some edges are open, the largest part that they leave of each large component stands for it.
    """
    if not len(roads.owners):
        return np.zeros(0, bool), np.zeros(0, bool)
    kind, (labels, sizes) = "strong", roads.components("strong")
    # A graph of one-way roads has no large strong component.
    if 2 * sizes.max() < roads.size and 2 * sizes.max() < (weak := roads.components("weak"))[1].max():
        kind, (labels, sizes) = "weak", weak
    is_main = sizes >= min(_LARGE, sizes.max() / 2)
    if is_open is not None:
        roads = roads.along(is_open)
        parts, sizes = roads.components(kind)
        by_size = np.flatnonzero(is_main)[np.argsort(-sizes[is_main], kind="stable")]
        is_main = np.isin(parts, parts[by_size[np.unique(labels[by_size], return_index=True)[1]]])
    return roads.reached_from(is_main, backward=True), roads.reached_from(is_main)
