# A part of an edge with one series of speeds or times, or a wait.

from libc.stdint cimport int64_t, uint32_t


cdef enum:  # the kinds of stretch
    FIXED = 0    # takes `amount` seconds, which are infinite where the road is closed: by a sign, if `detail` is 1
    SPEEDS = 1   # is `amount` long, or else a gate. Its curve has the speed from each time on; NaN means `detail`
    PORTION = 2  # takes the share `amount` of its curve's travel time, once the share `detail` has passed
    ROW = 3      # is `amount` long, and its curve is a row of the backend's speeds. A search is given SPEEDS instead


cdef struct Stretch:
    double start, end  # shares of the edge's length
    double amount, detail
    uint32_t kind
    uint32_t curve
    int64_t plan  # of its changes, or 0. Only SPEEDS and PORTION have one, and such a portion is all of its curve
