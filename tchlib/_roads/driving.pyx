"""Travel times from speeds that change on the way, and from roads that follow each other."""

from libc.math cimport isnan
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.edges cimport Functions, FunctionsBuilder, function_at
from tchlib.backends.slots cimport Slot, add_slot, drive
from tchlib.protocol cimport TTF, Backend, Function, assign, whole_period


def from_speeds(
    Backend backend not None,
    const int64_t[::1] first_slot,
    const double[::1] starts,
    const double[::1] speeds,
    const int64_t[::1] profiles,
    const double[::1] lengths,
    const double[::1] free_speeds,
):
    """The exact travel time of each road, for a car that changes its speed whenever the road's profile does.

    Profile p has the slots from first_slot[p] on, at least one, whose starts ascend within the period. A speed
    holds until the next slot starts, and NaN stands for the road's free speed. At a speed of 0 cars stand still, so
    some slot must have another. No car overtakes another, so the functions are FIFO.
    """
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef Function function
    cdef vector[Slot] slots
    cdef Py_ssize_t road
    cdef int64_t first, last, i
    with nogil:
        for road in range(profiles.shape[0]):
            first, last = first_slot[profiles[road]], first_slot[profiles[road] + 1] - 1
            slots.clear()
            if starts[first] > 0:
                add_slot(slots, 0, free_speeds[road] if isnan(speeds[last]) else speeds[last], backend.period)
            for i in range(first, last + 1):
                add_slot(slots, starts[i], free_speeds[road] if isnan(speeds[i]) else speeds[i], backend.period)
            drive(slots, lengths[road], backend.period, &function)
            builder.append(&function.ttf)
    return builder.finish()


def link_chains(Functions functions not None, const int64_t[::1] first):
    """For each chain, the functions from first[i] to first[i + 1], one after the other. No chain is empty."""
    cdef Backend backend = functions.backend
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef Function so_far, longer
    cdef TTF f
    cdef Py_ssize_t chain
    cdef int64_t i
    with nogil:
        for chain in range(first.shape[0] - 1):
            f = function_at(functions, first[chain])
            assign(&so_far, &f)
            for i in range(first[chain] + 1, first[chain + 1]):
                f = function_at(functions, i)
                backend.link(&so_far.ttf, &f, whole_period(backend), &longer)
                assign(&so_far, &longer.ttf)
            builder.append(&so_far.ttf)
    return builder.finish()
