"""Numbers the nodes so that neighbours lie together in memory. A build on a large graph waits for little else."""

from libcpp.vector cimport vector

from tchlib._core.edges cimport Edges
from tchlib._core.memory cimport data_of
from tchlib._core.typedefs cimport NONE
from tchlib._util.signals cimport heed_signals

import numpy as np

from tchlib._util.ragged import grouped

cdef size_t PATCH = 256  # nodes


cdef class Locality:
    def __init__(self, Edges edges not None):
        self.numbers, self.nodes = local_numbers(edges), np.empty(edges.node_count, np.uint32)
        self.nodes[self.numbers] = np.arange(edges.node_count)
        self.arrays = first_edge, by_tail = grouped(self.numbers[edges.tails], edges.node_count)
        self.number = <node_t*>data_of(self.numbers, np.uint32, edges.node_count)
        self.first_edge = <int64_t*>data_of(first_edge, np.int64, edges.node_count + 1)
        self.edge = <int64_t*>data_of(by_tail, np.int64, len(edges))


cdef object local_numbers(Edges edges):
    """Breadth-first searches number a patch each, and the next patch starts beside the earliest."""
    first_edge, by_tail = grouped(edges.tails, edges.node_count)
    numbers = np.full(edges.node_count, NONE, np.uint32)
    cdef const int64_t* first = <int64_t*>data_of(first_edge, np.int64, edges.node_count + 1)
    cdef const int64_t* edge = <int64_t*>data_of(by_tail, np.int64, len(edges))
    cdef node_t* number = <node_t*>data_of(numbers, np.uint32, edges.node_count)
    cdef vector[node_t] patch, beside
    cdef size_t count = 0, patch_end, i, next_beside = 0
    cdef node_t node, unseen = 0
    cdef int64_t j
    with nogil:
        while count < edges.node_count:
            patch.clear()
            if next_beside < beside.size():
                patch.push_back(beside[next_beside])
                next_beside += 1
            else:
                patch.push_back(unseen)
                unseen += 1
            i, patch_end = 0, count + PATCH
            while i < patch.size():
                node, i = patch[i], i + 1
                if number[node] != NONE:
                    continue
                if count == patch_end:
                    beside.push_back(node)
                    continue
                number[node], count = count, count + 1
                heed_signals(count)
                for j in range(first[node], first[node + 1]):
                    patch.push_back(edges.head[edge[j]])
    return numbers
