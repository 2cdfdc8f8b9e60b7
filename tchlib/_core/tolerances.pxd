# The margins for rounding, in seconds. Each is a multiple of the protocol's TOLERANCE.

from tchlib.protocol cimport TOLERANCE  # no-cython-lint


cdef extern from *:
    const double SAME_POINT "(1e-3 * TCH_TOLERANCE)"       # two points that are closer are one
    const double STRAIGHT "(2e-3 * TCH_TOLERANCE)"         # a point that is closer to a line is no bend
    const double TOUCHING "(0.01 * TCH_TOLERANCE)"         # two lines that are closer meet
    const double VERTICAL "(0.1 * TCH_TOLERANCE)"          # a narrower rise is a step, and a lower step is none
    const double JUST_IN_TIME "(0.2 * TCH_TOLERANCE)"      # a car that is less late still passes before a closure
    const double AT_BEND "(0.5 * TCH_TOLERANCE)"           # an arrival that is closer to a bend is at the bend
    const double CROSSING_GAP "(2 * TCH_TOLERANCE)"        # what rounding may leave between two functions that cross
    const double SHORTEST_GAIN "(4 * TCH_TOLERANCE)"       # a shorter interval of departures does not count as a gain
    const double WAIT_SETS_IN "(5 * TCH_TOLERANCE)"        # the departures over which the wait at a closure grows
    const double PATH_ROUNDING "(10 * TCH_TOLERANCE)"      # more than rounding adds along a path
