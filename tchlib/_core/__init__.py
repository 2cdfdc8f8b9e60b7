"""The compiled kernels. They know nodes by number, times in seconds and functions by the protocol."""
