"""Why a request gets no answer, in OSRM's terms."""

from typing import Any, Literal, TypeAlias

Reply: TypeAlias = dict[str, Any]
Code: TypeAlias = Literal[
    "InvalidUrl",
    "InvalidService",
    "InvalidVersion",
    "InvalidMethod",
    "InvalidQuery",
    "InvalidOptions",
    "InvalidValue",
    "NotImplemented",
    "TooBig",
    "NoSegment",
    "NoRoute",
    "InternalError",
]


class RefusalError(Exception):
    def __init__(self, code: Code, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status, self.reply = status, {"code": code, "message": message}


def quoted(text: str) -> str:
    """A part of a request, for a message."""
    return repr(text[:40] + "..." * (len(text) > 40))
