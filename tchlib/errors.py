"""What the library raises and warns about."""


class TchlibError(Exception):
    """The base of every error about input."""


class InputError(TchlibError, ValueError):
    """A value, a row or a file that cannot be used as it is."""


class UnknownPlaceError(InputError, KeyError):
    """A node, stop or point that the network does not have."""

    __str__ = InputError.__str__  # KeyError would put the message in quotes


class FileAccessError(TchlibError, OSError):
    """A file that cannot be opened, read or written."""

    @classmethod
    def about(cls, path: object, cause: OSError) -> "FileAccessError":
        """The error for an `OSError` on this path."""
        error = cls(f"{path}: {cause.strerror or cause}")
        error.errno = cause.errno
        return error


class HierarchyFileError(TchlibError):
    """A hierarchy file that is cut off, damaged, foreign or too new."""


class TchlibWarning(UserWarning):
    """Input that was repaired or skipped."""
