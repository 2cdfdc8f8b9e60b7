"""A schedule as its searches read it: what belongs together lies side by side, and links are listed by their start."""

from tchlib._core.memory cimport data_of

import numpy as np

from tchlib._transit.model.schedule import NO_SUBSTOP
from tchlib._util.ragged import grouped


cdef class Lines:
    """Many threads can use it at once. The schedule must have passed its checks."""

    def __init__(self, schedule):
        self.arrays = []
        self.line_count, self.closed = len(schedule.first_call) - 1, len(schedule.parent_stop)
        self.call_count, self.run_count = len(schedule.call_stop), len(schedule.run_start)
        self.first_relay = schedule.first_relay
        self.first_call = <int32_t*>self.keep((schedule.first_call,))
        self.first_run = <int32_t*>self.keep((schedule.first_run,))

        boarding, alighting = (
            np.where(substops == NO_SUBSTOP, self.closed, substops)
            for substops in (schedule.call_boarding, schedule.call_alighting)
        )
        boarding[schedule.first_call[1:] - 1] = alighting[schedule.first_call[: self.line_count]] = self.closed
        lines = np.arange(self.line_count)
        call_line, run_line = lines.repeat(np.diff(schedule.first_call)), lines.repeat(np.diff(schedule.first_run))
        middling = schedule.run_timing[schedule.first_run[lines] + np.diff(schedule.first_run) // 4]
        typical = schedule.departures[(middling - schedule.first_call[lines])[call_line] + np.arange(self.call_count)]
        self.calls = <Call*>self.keep((boarding, alighting, call_line, schedule.call_stop, typical))
        self.runs = <Run*>self.keep((schedule.run_start, schedule.run_timing - schedule.first_call[run_line]))
        self.times = <Times*>self.keep((schedule.arrivals, schedule.departures))

        first, order = grouped(boarding, self.closed + 1)
        self.first_boarding, self.boarding_calls = <int32_t*>self.keep((first,)), <int32_t*>self.keep((order,))
        first, order = grouped(schedule.change_from, self.closed + 1)
        self.first_change = <int32_t*>self.keep((first,))
        self.changes = <Change*>self.keep((schedule.change_to[order], schedule.change_time[order]))
        self.seats = self.keep_seats(schedule, schedule.seat_from, schedule.seat_to)
        is_vital = schedule.are_seats_vital()
        self.vital_seats = self.keep_seats(schedule, schedule.seat_from[is_vital], schedule.seat_to[is_vital])

    cdef Seats keep_seats(self, schedule, before, after) except *:
        first, order = grouped(before, self.run_count)
        seats = schedule.run_ends(before[order]), after[order], schedule.line_of(after[order])
        return Seats(<int32_t*>self.keep((first,)), <Seat*>self.keep(seats))

    cdef const void* keep(self, tuple columns) except NULL:
        """The columns, as an array of structs."""
        rows = np.stack(columns, axis=1, dtype=np.int32)
        self.arrays.append(rows)
        return data_of(rows, np.int32, rows.size)
