# How long a stretch takes under a plan of changes. No function is built for it, so dates may lie any time apart.

from libc.math cimport INFINITY, floor, isnan

from tchlib._core.search.plans cimport Effect, Entry, InForce, PlanTable, applied, in_force, repeating_at
from tchlib._core.search.stretch cimport Stretch
from tchlib._core.speed_slots cimport Drive, ends_in_slot
from tchlib._core.tolerances cimport AT_BEND, JUST_IN_TIME
from tchlib.protocol cimport Point


cdef extern from *:
    const double NEVER_THROUGH "1e9"  # seconds; a stretch that takes longer counts as closed
    const double TOP_SPEED "1e7"      # times a stretch's amount, so that no speed is infinite
    const double SAME_SPEED "(1 + 1e-13)"  # a ratio that only rounding makes


cdef struct Changed:  # the part of a stretch that is driven, with all that tells its time
    const Point* curve
    size_t size
    double amount, free_speed  # as in `Stretch`
    double metres              # in one unit of the amount
    const PlanTable* plans
    long plan


cdef inline Changed changed_part(
    const Stretch* stretch, double share, double edge_metres, const Point* curve, size_t size, const PlanTable* plans
) noexcept nogil:
    """An edge whose length is not known counts as a metre long. Only travel times are turned into speeds for it."""
    cdef double metres = max((1 if isnan(edge_metres) else edge_metres) * (stretch.end - stretch.start), 1e-12)
    metres = metres / stretch.amount if stretch.amount else 1
    return Changed(curve, size, share * stretch.amount, stretch.detail, metres, plans, stretch.plan)


cdef inline bint is_gate(const Changed* part) noexcept nogil:
    """A road without a length has no amount either, but an infinite free speed."""
    return part.amount == 0 and part.free_speed < INFINITY


cdef inline double changed_speed(const Changed* part, double time, InForce* now) noexcept nogil:
    """In the units of its amount. `now` tells until when it holds."""
    cdef double until = INFINITY
    cdef size_t slot = repeating_at(part.curve, part.size, part.plans.period, time, &until) if part.size > 1 else 0
    cdef double usual = part.free_speed if isnan(part.curve[slot].y) else part.curve[slot].y
    now[0] = in_force(part.plans, part.plan, time)
    if is_gate(part) and now.effect.cap > 0:  # no speed opens it
        now.effect = Effect(1, INFINITY)
    if now.effect.factor < INFINITY:
        now.until = min(now.until, until)
    return min(applied(Effect(now.effect.factor, now.effect.cap / part.metres), usual), TOP_SPEED * part.amount or 1)


cdef inline double time_at_changed_speeds(const Changed* part, double departure) noexcept nogil:
    """The car changes its speed mid-road. Between two dates, it skips the periods that are all alike."""
    cdef double period = part.plans.period, time = departure if part.amount else departure + AT_BEND
    cdef double lap_ends = time + period, length_before = part.amount, speed, laps
    cdef Drive drive = Drive(0, part.amount)
    cdef InForce now
    while drive.taken < NEVER_THROUGH:
        speed = changed_speed(part, time, &now)
        time = min(now.until, lap_ends)
        if ends_in_slot(&drive, speed, time - departure, JUST_IN_TIME):
            return drive.taken
        if time == lap_ends and time < now.next_date:
            laps = INFINITY
            if drive.length < length_before:
                laps = floor(drive.length / (length_before - drive.length)) - 1
            laps = max(min(min(laps, floor((now.next_date - time) / period) - 1), NEVER_THROUGH / period), 0.0)
            time, drive.length = time + laps * period, drive.length - laps * (length_before - drive.length)
            drive.taken = time - departure
        elif time < now.next_date:
            continue
        lap_ends, length_before = time + period, drive.length
    return INFINITY


cdef struct Ramp:  # a span of entries over which the usual travel time is linear, and the same changes hold
    double end
    double at_start, at_end  # the travel times without the cap, or infinite while the road is closed
    double least             # by the cap
    double next_date


cdef inline Ramp ramp_from(const Changed* part, double time, double latest_end) noexcept nogil:
    cdef InForce now = in_force(part.plans, part.plan, time + AT_BEND)
    cdef Ramp ramp = Ramp(min(now.until, latest_end), 0, 0, INFINITY, now.next_date)
    if now.effect.cap > 0:
        ramp.least = part.amount * part.metres / now.effect.cap
    if now.effect.factor == INFINITY:
        return ramp
    cdef double until
    cdef const Point* left = part.curve + repeating_at(
        part.curve, part.size - 1, part.plans.period, time + AT_BEND, &until
    )
    cdef double run = left[1].x - left.x, scale = part.amount / now.effect.factor, passed = time - (until - run)
    ramp.end = min(ramp.end, until)
    ramp.at_start = scale * (left.y + (left[1].y - left.y) * (passed / run if passed > AT_BEND else 0))
    ramp.at_end = scale * (left[1].y - (left[1].y - left.y) * min((until - ramp.end) / run, 1.0))
    return ramp


cdef inline double meeting_with_cap(const Ramp* ramp, double start) noexcept nogil:
    """The entry at which the cap starts or stops to matter, or else infinity."""
    if not min(ramp.at_start, ramp.at_end) < ramp.least < max(ramp.at_start, ramp.at_end):
        return INFINITY
    return start + (ramp.end - start) * (ramp.least - ramp.at_start) / (ramp.at_end - ramp.at_start)


cdef inline double time_on_entering(const Changed* part, double departure) noexcept nogil:
    """A change holds for the cars that enter in its time. They wait wherever that gets them through sooner."""
    cdef double time = departure, best = INFINITY, lap_ends = time + part.plans.period
    cdef Ramp ramp
    while time - departure < min(best, NEVER_THROUGH):
        ramp = ramp_from(part, time, INFINITY)
        best = min(best, time - departure + max(ramp.at_start, ramp.least))
        best = min(best, meeting_with_cap(&ramp, time) - departure + ramp.least)
        best = min(best, ramp.end - departure + max(ramp.at_end, ramp.least))
        time = ramp.next_date if ramp.end > lap_ends else ramp.end  # after a period, nothing new comes before a date
        if time == ramp.next_date:
            lap_ends = time + part.plans.period
    return best if best < NEVER_THROUGH else INFINITY


cdef inline bint raises_speed(const Changed* part, bint has_speeds) noexcept nogil:
    """Whether any entry of its plan may."""
    cdef const PlanTable* plans = part.plans
    cdef const Entry* entry
    cdef double end
    cdef long timeline, i
    for timeline in range(plans.first_timeline[part.plan], plans.first_timeline[part.plan + 1]):
        for i in range(plans.first_entry[timeline], plans.first_entry[timeline + 1]):
            entry = plans.entries + i
            end = entry[1].start if i + 1 < plans.first_entry[timeline + 1] else INFINITY
            if entry.effect.factor == INFINITY and entry.effect.cap > 0:
                if entry.effect.cap > slowest_between(part, has_speeds, entry.start, end) * SAME_SPEED:
                    return True
            elif 1 < entry.effect.factor < INFINITY:
                return True
    return False


cdef inline double slowest_between(const Changed* part, bint has_speeds, double start, double end) noexcept nogil:
    """The least of its usual metres per second."""
    cdef double slowest = INFINITY, period = part.plans.period, until
    cdef const Point* point
    if not end - start < period:
        start, end = 0, period
    while start < end:
        point = part.curve + repeating_at(part.curve, part.size - (not has_speeds), period, start, &until)
        if has_speeds:
            slowest = min(slowest, part.free_speed if isnan(point.y) else point.y)
        else:
            slowest = min(slowest, 1 / max(point.y, point[1].y))
        start = until
    return slowest * part.metres
