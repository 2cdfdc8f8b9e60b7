"""uvicorn's reader of requests, with room for a long list of coordinates, and a limit beyond that."""

from urllib.parse import unquote

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from tchlib.server._app import HEADERS, as_json
from tchlib.server._limits import MOST_BYTES
from tchlib.server._refusal import RefusalError

_LINGER = 5  # seconds; a client that is cut off while it sends would not see the refusal


class Connection(HttpToolsProtocol):
    _received = 0  # bytes of the current request
    _is_refused = False

    def data_received(self, data: bytes) -> None:
        self._received += len(data)
        if self._is_refused:
            return
        if self._received > MOST_BYTES:
            self._refuse(RefusalError("TooBig", f"A request may have {MOST_BYTES} bytes at most"))
        else:
            super().data_received(data)

    def on_headers_complete(self) -> None:
        """The parser of addresses stops at 64 kB. The application only starts after this call."""
        target, self.url = self.url, self.url if self.url[:1] != b"/" else b"/"
        super().on_headers_complete()
        if target[:1] == b"/":
            path, _, query = target.partition(b"?")
            self.scope["path"], self.scope["raw_path"] = unquote(path.decode(errors="replace")), path
            self.scope["query_string"] = query

    def on_message_complete(self) -> None:
        self._received = 0
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse(RefusalError("InvalidUrl", "The request is no valid HTTP"))

    def _refuse(self, refusal: RefusalError) -> None:
        body, self._is_refused = as_json(refusal.reply), True
        headers = [*HEADERS, (b"content-length", b"%d" % len(body)), (b"connection", b"close")]
        self.transport.write(b"\r\n".join([b"HTTP/1.1 400 Bad Request", *map(b": ".join, headers), b"", body]))
        self.transport.write_eof()
        if self.cycle is not None:
            self.cycle.disconnected = True  # its own reply can no longer be sent
        self.loop.call_later(_LINGER, self.transport.close)
