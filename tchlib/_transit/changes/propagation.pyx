"""Applies a trip's stop time updates to its calls: finds the call of each, and carries delays on to the later ones."""

from libc.stdint cimport INT32_MIN, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._transit.changes.wire cimport MISSING, Event, StopUpdate, blank_update

import numpy as np

from tchlib._transit.model import live

cdef enum:
    NOTHING = -1
    SKIPPED = 1  # as a schedule_relationship
    NO_DATA = 2
    FORBIDDEN = 1  # as a pickup_type or a drop_off_type

cdef enum Fate:
    IS_USED, IS_OFF_THE_TRIP, IS_ABSURD

cdef int32_t UNPREDICTED = live.UNPREDICTED
cdef int64_t MOST_LATE = 7 * 24 * 3600

USED, OFF_THE_TRIP, ABSURD, LONGEST_DELAY = IS_USED, IS_OFF_THE_TRIP, IS_ABSURD, MOST_LATE
_FIELDS = "stop sequence headsign may_board may_alight arrival departure arrival_delay departure_delay"
CALL = np.dtype([(name, np.int32) for name in _FIELDS.split()])


cdef struct Call:
    int32_t stop, sequence, headsign, may_board, may_alight
    int32_t arrival, departure              # as planned
    int32_t arrival_delay, departure_delay


cdef struct Trip:
    Call* calls
    int32_t call_count
    const int32_t* station_of  # by stop: its parent, or else itself


cdef struct Prediction:  # for one call
    int32_t arrival, departure
    bint is_known, is_skipped


def propagate(
    Call[::1] calls,
    const int64_t[::1] first_call,
    const StopUpdate[::1] updates,
    const int64_t[::1] first_update,
    const int32_t[::1] trip_delays,
    const int32_t[::1] station_of,
    const uint8_t[::1] is_platform,
):
    """Changes the calls of some trips, times included, and tells what has become of each update."""
    result = np.zeros(updates.shape[0], np.uint8)
    cdef uint8_t[::1] fates = result
    cdef vector[Prediction] predictions
    cdef vector[int64_t] update_of  # by call
    cdef Trip trip
    cdef int64_t number, i
    cdef int32_t call, next_call
    with nogil:
        for number in range(trip_delays.shape[0]):
            trip = Trip(&calls[first_call[number]], first_call[number + 1] - first_call[number], &station_of[0])
            refill(update_of, trip.call_count, <int64_t>NOTHING)
            next_call = 0
            for i in range(first_update[number], first_update[number + 1]):
                call = call_for(&updates[i], trip, next_call, update_of.data())
                if call == NOTHING:
                    fates[i] = IS_OFF_THE_TRIP
                elif is_absurd(&updates[i], &trip.calls[call]):
                    fates[i] = IS_ABSURD
                else:
                    update_of[call], next_call = i, call + 1
                    change_call(&trip.calls[call], &updates[i], &is_platform[0])
            predictions.resize(trip.call_count)
            predict(trip, updates, update_of.data(), trip_delays[number], predictions.data())
            put_in_order(predictions.data(), trip.call_count)
            for call in range(trip.call_count):
                adopt(&trip.calls[call], predictions[call])
    return result


cdef int32_t call_for(const StopUpdate* update, Trip trip, int32_t next_call, const int64_t* update_of) noexcept nogil:
    """Where the sequence number and the stop disagree, the stop decides, in the trip's order."""
    cdef int32_t call, numbered = NOTHING
    for call in range(trip.call_count if update.sequence != MISSING else 0):
        if trip.calls[(next_call + call) % trip.call_count].sequence == update.sequence:
            numbered = (next_call + call) % trip.call_count
            break
    if update.stop == MISSING or (update.stop == update.assigned_stop and numbered != NOTHING):
        return numbered
    if update.stop == NOTHING:
        return NOTHING
    if numbered != NOTHING and trip.calls[numbered].stop == update.stop:
        return numbered
    for call in range(next_call, trip.call_count):
        if trip.calls[call].stop == update.stop:
            return call
    for call in range(next_call):
        if trip.calls[call].stop == update.stop and update_of[call] == NOTHING:
            return call
    # Another platform of a station on the trip, or the station itself.
    if numbered != NOTHING and trip.station_of[trip.calls[numbered].stop] == trip.station_of[update.stop]:
        return numbered
    for call in range(next_call, trip.call_count):
        if trip.station_of[trip.calls[call].stop] == trip.station_of[update.stop]:
            return call
    return NOTHING


cdef inline int64_t delay_of(Event event, int32_t planned) noexcept nogil:
    return event.delay if event.time == MISSING else event.time - planned


cdef bint is_absurd(const StopUpdate* update, const Call* call) noexcept nogil:
    if update.relationship == SKIPPED or update.relationship == NO_DATA:
        return False
    return is_far_off(delay_of(update.arrival, call.arrival)) or is_far_off(delay_of(update.departure, call.departure))


cdef inline bint is_far_off(int64_t delay) noexcept nogil:
    return delay != MISSING and not -MOST_LATE <= delay <= MOST_LATE


cdef void change_call(Call* call, const StopUpdate* update, const uint8_t* is_platform) noexcept nogil:
    """In all but its times."""
    if update.stop >= 0 and is_platform[update.stop]:
        call.stop = update.stop
    if update.assigned_stop >= 0 and is_platform[update.assigned_stop]:
        call.stop = update.assigned_stop
    if update.headsign != MISSING:
        call.headsign = update.headsign
    if update.pickup_type != MISSING:
        call.may_board = update.pickup_type != FORBIDDEN
    if update.drop_off_type != MISSING:
        call.may_alight = update.drop_off_type != FORBIDDEN
    if update.relationship == SKIPPED:
        call.may_board = call.may_alight = False


cdef void predict(
    Trip trip, const StopUpdate[::1] updates, const int64_t* update_of, int64_t delay, Prediction* out
) noexcept nogil:
    """A delay holds until the next update with a time or with NO_DATA. One of two times serves for both."""
    cdef StopUpdate update
    cdef int64_t on_arrival, on_departure
    cdef int32_t call
    cdef Call planned
    for call in range(trip.call_count):
        planned, on_arrival, on_departure = trip.calls[call], MISSING, MISSING
        update = blank_update() if update_of[call] == NOTHING else updates[update_of[call]]
        out[call].is_skipped = update.relationship == SKIPPED
        if update.relationship == NO_DATA:
            delay = MISSING
        elif not out[call].is_skipped:
            on_arrival = delay_of(update.arrival, planned.arrival)
            on_departure = delay_of(update.departure, planned.departure)
        delay = on_departure if on_departure != MISSING else on_arrival if on_arrival != MISSING else delay
        out[call].is_known = delay != MISSING
        out[call].arrival = planned.arrival + (on_arrival if on_arrival != MISSING else delay * out[call].is_known)
        out[call].departure = planned.departure + delay * out[call].is_known


cdef void put_in_order(Prediction* calls, int32_t count) noexcept nogil:
    """Times that run backward are raised. But those before the first prediction, and at skipped stops, give way."""
    cdef int32_t call, first = 0, latest = INT32_MIN, latest_halt = INT32_MIN
    while first < count and (calls[first].is_skipped or not calls[first].is_known):
        first += 1
    if first < count:
        lower_to_next(calls, first + 1)
    for call in range(count):
        calls[call].arrival = max(calls[call].arrival, latest if calls[call].is_skipped else latest_halt)
        latest = calls[call].departure = max(calls[call].departure, calls[call].arrival)
        latest_halt = latest_halt if calls[call].is_skipped else latest
    lower_to_next(calls, count)


cdef void lower_to_next(Prediction* calls, int32_t count) noexcept nogil:
    cdef int32_t call
    for call in reversed(range(count - 1)):
        calls[call].departure = min(calls[call].departure, calls[call + 1].arrival)
        calls[call].arrival = min(calls[call].arrival, calls[call].departure)


cdef inline void adopt(Call* call, Prediction prediction) noexcept nogil:
    call.arrival_delay = prediction.arrival - call.arrival if prediction.is_known else UNPREDICTED
    call.departure_delay = prediction.departure - call.departure if prediction.is_known else UNPREDICTED
    call.arrival, call.departure = prediction.arrival, prediction.departure
