"""The ASGI application: it reads a request, has it answered without holding up others, and writes JSON."""

from collections.abc import Awaitable, Callable, Sequence

import orjson
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from tchlib import InputError, UnknownPlaceError, __version__
from tchlib.server._dispatch import Dispatcher
from tchlib.server._live import Watcher
from tchlib.server._openapi import describe_api
from tchlib.server._refusal import Code, RefusalError, Reply
from tchlib.server._services import Desk

_METHODS = "GET, HEAD, OPTIONS"
HEADERS = [
    (b"content-type", b"application/json; charset=UTF-8"),
    (b"x-content-type-options", b"nosniff"),
    (b"access-control-allow-origin", b"*"),  # as OSRM's, for maps in a browser
]


def make_app(desk: Desk, watchers: Sequence[Watcher]) -> Starlette:
    dispatcher = Dispatcher(lambda job: as_json(job.reply()))
    description, watcher_of = as_json(describe_api(desk)), {watcher.profile: watcher for watcher in watchers}

    async def service(scope: Scope) -> bytes:
        return await dispatcher.answer(desk.accept(scope["path"], scope["query_string"].decode("latin-1")))

    async def health(scope: Scope) -> bytes:
        profiles = [
            own.facts | {"live": watcher_of[own].describe() if own in watcher_of else None} for own in desk.profiles.all
        ]
        return as_json({"code": "Ok", "version": __version__, "profiles": profiles, "limits": desk.limits._asdict()})

    async def openapi(scope: Scope) -> bytes:
        return description

    endpoints = {"/health": health, "/openapi.json": openapi}
    app = Starlette(routes=[Route(path, _Endpoint(answer)) for path, answer in endpoints.items()])
    app.router.default, app.router.redirect_slashes = _Endpoint(service), False  # OSRM's errors tell what is wrong
    app.add_exception_handler(Exception, _hide_the_cause)
    return app


def as_json(reply: Reply) -> bytes:
    return orjson.dumps(reply, option=orjson.OPT_SERIALIZE_NUMPY)


class _Endpoint:
    def __init__(self, answer: Callable[[Scope], Awaitable[bytes]]) -> None:
        self._answer = answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        status, body, headers = 200, b"", HEADERS
        try:
            if scope["method"] in ("GET", "HEAD"):
                body = await self._answer(scope)
            else:
                status, headers = 204, [*HEADERS, *_headers_about_methods()]
                _refuse_unless_preflight(scope["method"])
        except (RefusalError, InputError) as error:
            refusal = _as_refusal(error)
            status, body = refusal.status, as_json(refusal.reply)
        length = [(b"content-length", b"%d" % len(body))] if body else []
        await send({"type": "http.response.start", "status": status, "headers": headers + length})
        await send({"type": "http.response.body", "body": body})


def _headers_about_methods() -> list[tuple[bytes, bytes]]:
    allowed = _METHODS.encode()
    return [(b"allow", allowed), (b"access-control-allow-methods", allowed), (b"access-control-allow-headers", b"*")]


def _refuse_unless_preflight(method: str) -> None:
    if method != "OPTIONS":
        code: Code = "NotImplemented" if method == "POST" else "InvalidMethod"
        raise RefusalError(code, f"Method not allowed. Use {_METHODS}.", 405)


def _as_refusal(error: RefusalError | InputError) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    return RefusalError("NoSegment" if isinstance(error, UnknownPlaceError) else "InvalidValue", str(error)[:500])


def _hide_the_cause(request: Request, error: Exception) -> Response:
    """The server logs it."""
    reply = RefusalError("InternalError", "The server has failed. Its log tells why.").reply
    return Response(as_json(reply), 500, {name.decode(): value.decode() for name, value in HEADERS})
