"""The border between NumPy arrays and the kernels' pointers."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from tchlib._core.platform cimport prefer_huge_pages

import numpy as np


cdef void* data_of(object array, object dtype, Py_ssize_t count) except? NULL:
    """The memory of a contiguous array of `count` items. The caller keeps the array alive."""
    if array.dtype != dtype or array.size != count:
        raise TypeError(f"expected {count} items of {np.dtype(dtype)}, not {array.size} of {array.dtype}")
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data


cdef object array_from(const void* data, size_t count, object dtype):
    array = np.empty(count, dtype)
    if count:
        memcpy(data_of(array, dtype, count), data, array.nbytes)
    return array


cdef class Block:
    """Memory that grows at its end and then becomes an array. Unlike a vector, it is never held twice."""

    def __dealloc__(self):
        free(self.data)

    cdef char* extend(self, size_t count) except NULL nogil:
        """Add `count` bytes, and return where they start."""
        cdef size_t capacity
        cdef char* data
        if self.size + count >= self.capacity:
            capacity = self.size + count + self.capacity // 4 + 4096
            data = <char*>realloc(self.data, capacity)
            if data == NULL:
                with gil:
                    raise MemoryError()
            prefer_huge_pages(data, capacity)
            self.data, self.capacity = data, capacity
        self.size += count
        return self.data + self.size - count

    cdef object freeze(self, object dtype):
        self.extend(0)
        self.frozen = True
        return np.frombuffer(self, dtype)

    def __getbuffer__(self, Py_buffer* view, int flags):
        if not self.frozen:
            raise BufferError("the block is still growing")
        PyBuffer_FillInfo(view, self, self.data, self.size, True, flags)
