"""Runs `tchlib serve` as a process of its own, on loopback, and asks it."""

import http.client
import json
import os
import re
import threading
import time
from contextlib import contextmanager

from support.processes import start_python

PATIENCE = 60  # seconds


class Server:
    def __init__(self, process):
        self.process, self.log = process, []
        threading.Thread(target=lambda: [self.log.append(line) for line in process.stderr], daemon=True).start()
        started = self.wait_for_log("serving")
        self.host, port = re.search(r"http://(\S+):(\d+)", started).groups()
        self.port, self.url = int(port), f"http://127.0.0.1:{port}"

    def wait_for_log(self, text):
        def find():
            assert self.process.poll() is None, "".join(self.log)
            return next((line for line in self.log if text in line), None)

        return eventually(find)

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def request(self, target, method="GET"):
        """The response, with its `body`."""
        connection = self.connect()
        try:
            connection.request(method, target)
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def ask(self, target):
        response = self.request(target)
        reply = json.loads(response.body)
        assert response.status == (200 if reply["code"] == "Ok" else 400), reply
        assert response.getheader("content-type") == "application/json; charset=UTF-8"
        return reply

    def live(self, profile=0):
        return self.ask("/health")["profiles"][profile]["live"]


@contextmanager
def serving(*arguments, prelude=""):
    """The prelude is code that the server's process runs first."""
    code = f"import sys\nfrom tchlib.cli import main\n{prelude}\nsys.exit(main(sys.argv[1:]))"
    process = start_python(code, "serve", "--port", 0, *arguments)
    try:
        yield Server(process)
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()
            process.stdout.close()


def eventually(find):
    """The first thing that it finds."""
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, "it has not happened"
        time.sleep(0.02)
    return found


def replace_file(path, content):
    fresh = path.with_name("fresh")
    fresh.write_bytes(content.encode() if isinstance(content, str) else content)
    os.replace(fresh, path)


def joined(*points):
    return ";".join(f"{point.lon!r},{point.lat!r}" for point in points)
