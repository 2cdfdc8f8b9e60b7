# How a car drives where the speed changes from one slot of time to the next: it changes its speed mid-road, and at a
# speed of 0 it stands still. `backends/slots.pyx` follows the same car for all departures at once.

cdef struct Drive:
    double taken   # seconds so far
    double length  # that is left


cdef inline bint ends_in_slot(Drive* drive, double speed, double slot_ends, double slack) noexcept nogil:
    """Drive on to the road's end, or else to the slot's. A car that is `slack` seconds late still gets through."""
    cdef double needed = drive.length / speed
    if speed > 0 and drive.taken + needed <= slot_ends + slack:
        drive.taken += needed
        return True
    drive.length, drive.taken = max(drive.length - (slot_ends - drive.taken) * speed, 0.0), slot_ends
    return False
