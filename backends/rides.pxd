# Small helpers for lists of rides, each a point (departure, duration).

from tchlib.protocol cimport TTF, Function, Point


cdef inline double arrival_of(const Point* ride) noexcept nogil:
    return ride.x + ride.y


cdef inline const Point* next_ride(const TTF* f, double time) noexcept nogil:
    """The first ride that leaves at or after the time, or else the end of the list."""
    cdef const Point* ride = f.points
    cdef size_t count = f.size, half
    while count > 1:
        half = count // 2
        ride = ride + half if ride[half - 1].x < time else ride
        count -= half
    return ride + 1 if count and ride.x < time else ride


cdef inline Point* add_ride(Point* first, Point* end, double departure, double arrival, double walk) noexcept nogil:
    """Append a ride that leaves no earlier than the others, keep only the useful ones, return the new end."""
    if not arrival - departure < walk:
        return end
    while end > first and arrival_of(end - 1) >= arrival:
        end -= 1
    if end > first and (end - 1).x == departure:
        return end
    end[0] = Point(departure, arrival - departure)
    return end + 1


cdef inline void finish(Function* out, const Point* end, double walk) noexcept nogil:
    """Make the rides written to `out`, up to `end`, its function."""
    cdef const Point* rides = out.room.data()
    cdef size_t i, size = end - rides
    cdef double lower = walk
    for i in range(size):
        lower = min(lower, rides[i].y)
    out.ttf = TTF(rides, size, lower, walk)
