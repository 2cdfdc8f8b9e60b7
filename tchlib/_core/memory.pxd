cdef void* data_of(object array, object dtype, Py_ssize_t count) except? NULL
cdef object array_from(const void* data, size_t count, object dtype)


cdef class Block:
    cdef char* data
    cdef size_t size      # bytes in use
    cdef size_t capacity
    cdef bint frozen      # NumPy has a view, so the memory must not move

    cdef char* extend(self, size_t count) except NULL nogil
    cdef object freeze(self, object dtype)
