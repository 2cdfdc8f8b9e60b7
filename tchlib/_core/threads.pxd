cdef class Job:
    cdef size_t next_item, count, chunk
    cdef object report

    cdef int do(self, size_t item, int worker) except -1 nogil


cdef class ThreadPool:
    cdef readonly int size
    cdef object helpers

    cpdef run(self, Job job, size_t count, size_t chunk, object report=*)
