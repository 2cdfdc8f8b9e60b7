"""The search on a hierarchy that was built for some hours only. Another search takes the trips that leave them."""

from tchlib._core.search.base cimport Place, Search
from tchlib._core.search.query cimport Query
from tchlib._core.stored.layout cimport Layout


cdef class WindowedSearch(Search):
    """It finds paths from a departure, and nothing else."""

    cdef Query within
    cdef Search beyond
    cdef double start, end

    def __init__(self, Layout layout not None, double start, double end, Search beyond not None):
        if layout.node_count != beyond.node_count:
            raise ValueError("the two searches are for different graphs")
        self.within, self.beyond, self.start, self.end = Query(layout), beyond, start, end
        self.backend, self.node_count, self.within.has_dates = beyond.backend, beyond.node_count, beyond.has_dates

    cdef double find_path(self, Place source, Place target, double departure) except? -1 nogil:
        cdef double arrival
        # At other hours, the hierarchy only lacks ways. So no faster one can end within its hours.
        if self.start <= departure <= self.end:
            arrival = self.within.find_path(source, target, departure)
            if arrival <= self.end:
                self.path.swap(self.within.path)
                return arrival
        arrival = self.beyond.find_path(source, target, departure)
        self.path.swap(self.beyond.path)
        return arrival
