"""The protocol's `lookup` and `latest_departure` for many times at once.

It is a class of its own because outside backends are compiled against `Backend`, which therefore cannot grow.
"""


cdef class LaneLookup:
    def __init__(self, Backend backend not None, bint avx2):
        self.backend, self.avx2 = backend, avx2

    cdef int cross(self, const uint64_t* packed, double* times, size_t count, bint backward) except -1 nogil:
        """Replace finite times by those at the far end. The last is repeated up to a multiple of four, and stays so.

        Times are negated going backward.
        """
        cdef size_t i
        for i in range(count):
            if backward:
                times[i] = max(times[i], -self.backend.latest_departure(packed, -times[i]))
            else:
                times[i] = max(times[i], times[i] + self.backend.lookup(packed, times[i]))
        for i in range(count, (count + 3) // 4 * 4):
            times[i] = times[count - 1]
        return 0


cdef LaneLookup lane_lookup_for(Backend backend, bint avx2):
    """The one that the backend's own class names. An inherited one would bypass a subclass's `lookup`."""
    return vars(type(backend)).get("_lane_lookup", LaneLookup)(backend, avx2)
