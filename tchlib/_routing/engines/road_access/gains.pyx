"""Lowers the times from starts to ends by the legs that lead on from hubs."""

from libc.stdint cimport int64_t


def keep_gains(
    const int64_t[::1] starts,
    const int64_t[::1] hubs,
    const double[::1] to_hubs,
    const int64_t[::1] rows,
    const double[:, ::1] legs,
    const int64_t[::1] ends,
    double[:, ::1] best,
    int64_t[:, ::1] best_hubs,
    double[:, ::1] best_legs,
):
    """The first four have a value for each rider at a hub: `rows` are those of `legs`, whose columns are the `ends`.

    The last three are by start and end. Of two legs that tie, the earlier rider's stays.
    """
    cdef Py_ssize_t rider, column, start, end
    cdef double leg
    with nogil:
        for rider in range(starts.shape[0]):
            start = starts[rider]
            for column in range(ends.shape[0]):
                end, leg = ends[column], legs[rows[rider], column]
                if to_hubs[rider] + leg < best[start, end]:
                    best[start, end] = to_hubs[rider] + leg
                    best_hubs[start, end], best_legs[start, end] = hubs[rider], leg
