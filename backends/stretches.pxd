# A function as the stretches that a car drives, one after the other, each at the speeds of one row of a table.
#
# A stretch takes the place of a point. Its x is negative, which tells such a function from one of points.

from libc.math cimport floor

from tchlib._core.speed_slots cimport Drive, ends_in_slot
from tchlib._core.tolerances cimport WAIT_SETS_IN
from tchlib.backends.polyline cimport share_of_segment
from tchlib.protocol cimport TOLERANCE, TTF, Interval, Point, Range

cdef enum:
    FIXED = -1      # as x: the stretch takes y seconds
    FIRST_ROW = -2  # as x, less its row's number: the stretch is y long
    MOST_STRETCHES = 16  # in one function; each costs a query some nanoseconds


cdef struct Spell:  # slots that follow each other, in which no row changes its speed
    int first, end
    double seconds


cdef struct Row:
    double slowest, fastest  # of its speeds above 0
    double longest_wait      # at a speed of 0
    double longest_road      # on which no car meets two closures


cdef struct SpeedRows:
    const double* speeds  # row after row, one for each slot
    const Row* of
    const Spell* spells   # for each slot, the one that it is part of
    long row_count, slot_count
    double period
    double step, frequency  # the seconds of a slot, and their inverse


cdef struct Clock:  # of a car, which may drive backward in time
    long slot
    double spell_ends  # in seconds since the car has set out


cdef inline bint is_driven(const TTF* f) noexcept nogil:
    return f.size != 0 and f.points[0].x < 0


cdef inline long row_of(Point stretch) noexcept nogil:
    return FIRST_ROW - <long>stretch.x


cdef inline const double* speeds_of(const SpeedRows* rows, Point stretch) noexcept nogil:
    return rows.speeds + row_of(stretch) * rows.slot_count


cdef inline Clock clock_at(const SpeedRows* rows, double phase, long direction) noexcept nogil:
    cdef long slot = min(<long>(phase * rows.frequency), rows.slot_count - 1)
    if direction > 0:
        return Clock(slot, rows.spells[slot].end * rows.step - phase)
    return Clock(slot, phase - rows.spells[slot].first * rows.step)


cdef inline void next_spell(const SpeedRows* rows, Clock* clock, long direction) noexcept nogil:
    cdef long slot = rows.spells[clock.slot].end if direction > 0 else rows.spells[clock.slot].first - 1
    clock.slot = 0 if slot == rows.slot_count else rows.slot_count - 1 if slot < 0 else slot
    clock.spell_ends += rows.spells[clock.slot].seconds


cdef inline double time_along(
    const SpeedRows* rows, const Point* stretches, size_t count, double phase, long direction
) noexcept nogil:
    """The travel time for a car that leaves at this phase, or with a direction of -1, that arrives then."""
    cdef Clock clock = clock_at(rows, phase, direction)
    cdef Drive drive = Drive(0, 0)
    cdef const Point* stretch = stretches if direction > 0 else stretches + count - 1
    cdef const double* speeds
    cdef double first_speed
    cdef size_t _i
    for _i in range(count):
        if stretch.x == FIXED:
            drive.taken += stretch.y
        else:
            while drive.taken > clock.spell_ends:
                next_spell(rows, &clock, direction)
            speeds, drive.length = speeds_of(rows, stretch[0]), stretch.y
            first_speed = speeds[clock.slot]
            while not ends_in_slot(&drive, speeds[clock.slot], clock.spell_ends, 0):
                next_spell(rows, &clock, direction)
                if speeds[clock.slot] == 0 and drive.length < WAIT_SETS_IN * first_speed:
                    drive.taken += last_moments(rows, speeds, clock, drive, first_speed, direction)
                    break
        stretch += direction
    return drive.taken


cdef inline double last_moments(
    const SpeedRows* rows, const double* speeds, Clock clock, Drive drive, double first_speed, long direction
) noexcept nogil:
    """The wait of a car that is all but through as its road closes. It is that of the same function as points."""
    cdef double late = drive.length / first_speed, opens = drive.taken
    while speeds[clock.slot] == 0:
        opens = clock.spell_ends
        next_spell(rows, &clock, direction)
    if direction < 0:
        return opens - drive.taken if late > TOLERANCE else 0
    return (opens - drive.taken) * share_of_segment(0, WAIT_SETS_IN, late, 1)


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
    return Range(bounds.lower, min(bounds.upper, f.upper))
