# What changes do to a road's speed over time. A plan is a list of timelines, each acting on what those before it leave.
# A timeline either repeats with the period and starts at 0, or has dates and starts at minus infinity.

from libc.math cimport INFINITY, floor
from libc.stdint cimport int64_t

from tchlib.protocol cimport Point


cdef struct Effect:  # turns a speed v into min(factor * v, cap), or with an infinite factor into the cap
    double factor
    double cap  # metres per second; 0 closes the road


cdef struct Entry:  # of a timeline
    double start
    Effect effect


cdef struct InForce:
    Effect effect
    double until      # the next entry of any timeline
    double next_date  # the next entry of a dated one; until then, all repeats with the period


cdef struct PlanTable:
    const int64_t* first_timeline  # by plan
    const int64_t* first_entry     # by timeline
    const Entry* entries
    double period


cdef class Plans:
    cdef readonly object first_timeline, first_entry, entries
    cdef readonly size_t count
    cdef readonly bint have_dates
    cdef PlanTable table


cdef inline Effect combined(Effect first, Effect then) noexcept nogil:
    if then.factor == INFINITY:
        return then
    cdef double cap = min(first.cap * then.factor, then.cap)
    if first.factor == INFINITY:
        return Effect(INFINITY, cap)
    return Effect(min(max(first.factor * then.factor, 1e-100), 1e100), cap)


cdef inline double applied(Effect effect, double speed) noexcept nogil:
    return effect.cap if effect.factor == INFINITY else min(effect.factor * speed, effect.cap)


ctypedef fused Timed:
    Entry
    Point


cdef inline double start_of(const Timed* item) noexcept nogil:
    if Timed is Entry:
        return item.start
    else:
        return item.x


cdef inline size_t last_started(const Timed* items, size_t size, double time) noexcept nogil:
    cdef size_t first = 0, half
    while size > 1:
        half = size // 2
        first += half if start_of(items + first + half) <= time else 0
        size -= half
    return first


cdef inline size_t repeating_at(
    const Timed* items, size_t size, double period, double time, double* until
) noexcept nogil:
    """Which of the items holds at a time on any day. `until` is later than that time, however it is rounded."""
    cdef double day = floor((time - start_of(items)) / period) * period
    cdef size_t i = last_started(items, size, time - day)
    while True:
        until[0] = day + (start_of(items + i + 1) if i + 1 < size else start_of(items) + period)
        if until[0] > time:
            return i
        i += 1
        if i == size:
            i, day = 0, day + period


cdef inline InForce in_force(const PlanTable* plans, int64_t plan, double time) noexcept nogil:
    cdef InForce now = InForce(Effect(1, INFINITY), INFINITY, INFINITY)
    cdef const Entry* entries
    cdef int64_t timeline
    cdef size_t i, size
    cdef double until
    for timeline in range(plans.first_timeline[plan], plans.first_timeline[plan + 1]):
        entries = plans.entries + plans.first_entry[timeline]
        size, i, until = plans.first_entry[timeline + 1] - plans.first_entry[timeline], 0, INFINITY
        if entries.start < 0:
            i = last_started(entries, size, time)
            until = entries[i + 1].start if i + 1 < size else INFINITY
            now.next_date = min(now.next_date, until)
        elif size > 1:
            i = repeating_at(entries, size, plans.period, time, &until)
        now.effect, now.until = combined(now.effect, entries[i].effect), min(now.until, until)
    return now
