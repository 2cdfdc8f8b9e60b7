"""A graph as the kernels take it: flat arrays of edges and their functions."""

from libc.string cimport memcpy

from tchlib._core.memory cimport data_of
from tchlib.protocol cimport Function

import numpy as np

from tchlib.errors import InputError

MOST_NODES = 500_000_000
MOST_EDGES = 1_000_000_000


class FunctionError(InputError):
    """One of several functions is wrong. Whoever knows what the index stands for names it."""

    def __init__(self, index, reason):
        super().__init__(index, reason)
        self.index, self.reason = index, reason

    def __str__(self):
        return f"function {self.index}: {self.reason}"


cdef class Functions:
    """Many functions of one backend, as a `FunctionsBuilder` made them."""

    def __init__(self, Backend backend not None, first_point, points, lower, upper):
        first_point, points, lower, upper = [np.require(a, None, "A") for a in (first_point, points, lower, upper)]
        self.backend, self.count = backend, len(lower)
        self.first_point, self.points, self.lower, self.upper = first_point, points, lower, upper
        self._first_point = <int64_t*>data_of(first_point, np.int64, self.count + 1)
        self._points = <Point*>data_of(points, np.float64, 2 * first_point[self.count])
        self._lower = <double*>data_of(lower, np.float64, self.count)
        self._upper = <double*>data_of(upper, np.float64, self.count)

    def __reduce__(self):
        return Functions, (self.backend, self.first_point, self.points, self.lower, self.upper)

    def __len__(self):
        return self.count

    def adopted_by(self, Backend backend not None):
        """The same functions for another backend. They share their arrays, unless it converts some."""
        cdef FunctionsBuilder builder = FunctionsBuilder(backend)
        cdef Function converted
        cdef TTF f
        cdef size_t i
        for i in range(self.count):
            f = function_at(self, i)
            if backend.adopt(self.backend, &f, &converted):
                break
        else:
            return Functions(backend, self.first_point, self.points, self.lower, self.upper)
        for i in range(self.count):
            f = function_at(self, i)
            builder.append(&converted.ttf if backend.adopt(self.backend, &f, &converted) else &f)
        return builder.finish()

    def in_points(self):
        """The same functions, for those who read their points."""
        return self.backend._in_points(self)

    def take(self, indices):
        """The functions at these indices, which may repeat."""
        cdef FunctionsBuilder builder = FunctionsBuilder(self.backend)
        cdef TTF f
        cdef size_t i
        indices = np.asarray(indices)
        if indices.dtype != np.int64 or not 0 <= indices.min(initial=0) <= indices.max(initial=0) < self.count:
            indices = np.arange(self.count)[indices]
        indices = np.ascontiguousarray(indices)
        cdef const int64_t* index = <int64_t*>data_of(indices, np.int64, len(indices))
        for i in range(<size_t>len(indices)):
            f = function_at(self, index[i])
            builder.append(&f)
        return builder.finish()

    def replacing(self, indices, Functions others not None):
        """With the others at these indices."""
        cdef FunctionsBuilder builder = FunctionsBuilder(self.backend)
        cdef TTF f
        cdef size_t i
        positions = np.full(self.count, -1, np.int64)
        positions[indices] = np.arange(others.count)
        cdef const int64_t* position = <int64_t*>data_of(positions, np.int64, self.count)
        for i in range(self.count):
            f = function_at(self, i) if position[i] < 0 else function_at(others, position[i])
            builder.append(&f)
        return builder.finish()


cdef class FunctionsBuilder:
    def __init__(self, Backend backend not None):
        self.backend = backend
        self.first_point, self.points, self.lower, self.upper = Block(), Block(), Block(), Block()
        (<int64_t*>self.first_point.extend(8))[0] = 0

    cdef int append(self, const TTF* f) except -1 nogil:
        if f.size:
            memcpy(self.points.extend(f.size * sizeof(Point)), f.points, f.size * sizeof(Point))
        (<int64_t*>self.first_point.extend(8))[0] = self.points.size // sizeof(Point)
        (<double*>self.lower.extend(8))[0] = f.lower + 0.0  # which turns -0.0 into 0.0
        (<double*>self.upper.extend(8))[0] = f.upper + 0.0
        return 0

    def finish(self):
        return Functions(
            self.backend,
            self.first_point.freeze(np.int64),
            self.points.freeze(np.float64).reshape(-1, 2),
            self.lower.freeze(np.float64),
            self.upper.freeze(np.float64),
        )


cdef class Edges:
    """Edge i leads from tails[i] to heads[i], and has functions[i]. Nodes count from 0."""

    def __init__(self, node_count, tails, heads, Functions functions not None):
        if node_count > MOST_NODES or functions.count > MOST_EDGES:
            raise InputError(f"a graph may have {MOST_NODES:,} nodes and {MOST_EDGES:,} edges at most")
        for nodes in (tails, heads):
            if len(nodes) and not 0 <= np.min(nodes) <= np.max(nodes) < node_count:
                raise InputError(f"an edge names a node outside 0 to {node_count - 1}")
        self.node_count, self.functions = node_count, functions
        self.tails, self.heads = np.array(tails, np.uint32), np.array(heads, np.uint32)
        self.tails.flags.writeable = self.heads.flags.writeable = False
        self.tail = <node_t*>data_of(self.tails, np.uint32, functions.count)
        self.head = <node_t*>data_of(self.heads, np.uint32, functions.count)

    def __reduce__(self):
        return Edges, (self.node_count, self.tails, self.heads, self.functions)

    def __len__(self):
        return self.functions.count
