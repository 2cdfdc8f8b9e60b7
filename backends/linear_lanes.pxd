from tchlib._core.lane_lookup cimport LaneLookup


cdef class LinearLanes(LaneLookup):
    pass
