from cpython.exc cimport PyErr_CheckSignals


cdef inline int heed_signals(size_t step) except -1 nogil:
    """For each step of a long loop, so that Ctrl-C gets a turn now and then."""
    if step & 0x7FFF == 0x7FFF:
        with gil:
            PyErr_CheckSignals()
    return 0
