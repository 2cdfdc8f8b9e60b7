# A function as the stretches that a car drives, one after the other, each at the speeds of one row of a table.
#
# A stretch takes the place of a point. Its x is negative, which tells such a function from one of points.

from libc.math cimport floor

from tchlib._core.speed_slots cimport Drive, ends_in_slot
from tchlib.protocol cimport TTF, Interval, Point, Range

cdef enum:
    FIXED = -1      # as x: the stretch takes y seconds
    FIRST_ROW = -2  # as x, less its row's number: the stretch is y long
    MOST_STRETCHES = 16  # in one function; each costs a query some nanoseconds


cdef struct SpeedRows:
    const double* speeds  # row after row, a positive one for each slot
    long row_count, slot_count
    double period
    double step, frequency  # the seconds of a slot, and their inverse


cdef inline bint is_driven(const TTF* f) noexcept nogil:
    return f.size != 0 and f.points[0].x < 0


cdef inline long row_of(Point stretch) noexcept nogil:
    return FIRST_ROW - <long>stretch.x


cdef inline const double* speeds_of(const SpeedRows* rows, Point stretch) noexcept nogil:
    return rows.speeds + row_of(stretch) * rows.slot_count


cdef inline double time_along(
    const SpeedRows* rows, const Point* stretches, size_t count, double phase, long direction
) noexcept nogil:
    """The travel time for a car that leaves at this phase, or with a direction of -1, that arrives then."""
    cdef long slot = min(<long>(phase * rows.frequency), rows.slot_count - 1)
    cdef double slot_ends = (slot + 1) * rows.step - phase if direction > 0 else phase - slot * rows.step
    cdef Drive drive = Drive(0, 0)
    cdef const Point* stretch = stretches if direction > 0 else stretches + count - 1
    cdef const double* speeds
    cdef size_t _i
    for _i in range(count):
        if stretch.x == FIXED:
            drive.taken += stretch.y
            while drive.taken > slot_ends:
                slot, slot_ends = next_slot(rows, slot, direction), slot_ends + rows.step
        else:
            speeds, drive.length = speeds_of(rows, stretch[0]), stretch.y
            while not ends_in_slot(&drive, speeds[slot], slot_ends, 0):
                slot, slot_ends = next_slot(rows, slot, direction), slot_ends + rows.step
        stretch += direction
    return drive.taken


cdef inline long next_slot(const SpeedRows* rows, long slot, long direction) noexcept nogil:
    slot += direction
    return 0 if slot == rows.slot_count else rows.slot_count - 1 if slot < 0 else slot


cdef inline Range bounds_along(const SpeedRows* rows, const TTF* f, Interval window) noexcept nogil:
    """From the extreme speeds of the slots that a car may meet."""
    cdef long first = <long>floor(window.start * rows.frequency), slot
    cdef long end = min(<long>((window.end + f.upper) * rows.frequency) + 1, first + rows.slot_count)
    cdef Range bounds = Range(0, 0)
    cdef const double* speeds
    cdef double slowest, fastest
    cdef size_t i
    for i in range(f.size):
        if f.points[i].x == FIXED:
            slowest = fastest = 1
        else:
            speeds = speeds_of(rows, f.points[i])
            slowest = fastest = speeds[first % rows.slot_count]
            for slot in range(first + 1, end):
                slot -= rows.slot_count if slot >= rows.slot_count else 0
                slowest, fastest = min(slowest, speeds[slot]), max(fastest, speeds[slot])
        bounds = Range(bounds.lower + f.points[i].y / fastest, bounds.upper + f.points[i].y / slowest)
    return bounds
