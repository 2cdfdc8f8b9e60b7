"""How the server starts, bears large and bad requests, and stops."""

import json
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import tchlib

from support.osm_files import at
from support.processes import start_python
from support.serving import PATIENCE, eventually, joined, serving

TRIP = joined(at(0.2), at(1.5))
# A table tells that it has started, and then waits for a file. So nothing depends on how fast the machine is.
HELD_TABLES = """
import os, time, tchlib
def held(self, *arguments, search=tchlib.Hierarchy.matrix, **options):
    print("held", file=sys.stderr, flush=True)
    while len(arguments[0]) > 2 and not os.path.exists({gate!r}):
        time.sleep(0.01)
    return search(self, *arguments, **options)
tchlib.Hierarchy.matrix = held
"""
LARGE_TABLE = f"/table/v1/van/{';'.join([TRIP] * 50)}"


def is_refused(server):
    try:
        socket.create_connection(("127.0.0.1", server.port)).close()
    except ConnectionError:
        return True
    return False


def test_it_listens_on_loopback_and_tells_its_networks(server, files):
    health = server.ask("/health")
    assert server.host == "127.0.0.1"
    assert [(own["name"], own["type"]) for own in health["profiles"]][::4] == [("van", "roads"), ("bus", "timetable")]
    assert health["profiles"][0]["vehicle"].startswith("van") and health["profiles"][0]["live"] is None
    assert str(files.folder) not in json.dumps(health) + server.request("/openapi.json").body.decode()


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "PATCH"])
def test_it_only_reads(server, method):
    for target in ("/health", f"/route/v1/van/{TRIP}"):
        response = server.request(target, method)
        assert (response.status, response.getheader("allow")) == (405, "GET, HEAD, OPTIONS")


def test_a_map_in_a_browser_may_ask(server):
    for method, status in {"OPTIONS": 204, "HEAD": 200}.items():
        response = server.request(f"/route/v1/van/{TRIP}", method)
        assert (response.status, response.body, response.getheader("access-control-allow-origin")) == (status, b"", "*")


def test_the_limits(server):
    most = ";".join([TRIP] * 2500)
    assert len(most) > 1 << 16
    assert len(server.ask(f"/table/v1/van/{most}?sources=0")["durations"][0]) == 5000
    for target in (f"{most};0,0?sources=0", most, f"{TRIP}?hints={'x' * (1 << 20)};", f"{TRIP}?{'x' * (20 << 20)}"):
        assert server.ask(f"/table/v1/van/{target}")["code"] == "TooBig"
    many = ";".join(["0"] * 3000)
    assert server.ask(f"/table/v1/van/{TRIP}?sources={many}&destinations={many}")["code"] == "TooBig"


def test_the_limit_is_for_each_request_of_a_connection(server):
    connection = server.connect()
    for _ in range(4):
        connection.request("GET", f"/route/v1/van/{TRIP}?hints={'x' * 400_000};")
        assert json.loads(connection.getresponse().read())["code"] == "Ok"
    connection.close()


def test_what_is_no_http_gets_an_error(server):
    with (
        socket.create_connection(("127.0.0.1", server.port), PATIENCE) as connection,
        connection.makefile("rb") as reply,
    ):
        connection.sendall(b"hello\r\n\r\n")
        assert json.loads(reply.read().partition(b"\r\n\r\n")[2])["code"] == "InvalidUrl"


def test_a_fault_is_logged_and_not_shown(files):
    prelude = "import tchlib\ntchlib.Hierarchy.alternatives = lambda *_, **__: open('/no/such/secret')"
    with serving(files.van, "--workers", 1, prelude=prelude) as server:
        response = server.request(f"/route/v1/van/{TRIP}?alternatives=true")
        assert (response.status, json.loads(response.body)["code"]) == (500, "InternalError")
        assert b"secret" not in response.body and server.wait_for_log("/no/such/secret")
        assert server.ask(f"/route/v1/van/{TRIP}")["code"] == "Ok"


@pytest.mark.parametrize("workers", [1, 2])
def test_large_tables_hold_up_no_small_request_and_outlast_sigterm(files, tmp_path, workers):
    prelude = HELD_TABLES.format(gate=str(gate := tmp_path / "gate"))
    with serving(files.van, "--workers", workers, prelude=prelude) as server, ThreadPoolExecutor(2) as clients:
        try:
            tables = [clients.submit(server.ask, LARGE_TABLE) for _ in range(2)]
            eventually(lambda: "".join(server.log).count("held") == 2)
            for target in (
                "/health",
                f"/route/v1/van/{TRIP}",
                f"/route/v1/van/{TRIP}?steps=true",
                f"/table/v1/van/{TRIP}",
            ):
                assert server.ask(target)["code"] == "Ok"
            server.process.send_signal(signal.SIGTERM)
            eventually(lambda: is_refused(server))
            assert server.process.poll() is None and not any(table.done() for table in tables)
        finally:
            gate.touch()
        assert [len(table.result()["durations"]) for table in tables] == [100, 100]
        assert server.process.wait(PATIENCE) == 0


def test_a_worker_that_dies_is_replaced_and_none_outlives_the_server(files):
    prelude = "import os\nos.register_at_fork(after_in_child=lambda: os.write(2, b'worker %d\\n' % os.getpid()))"
    with serving(files.van, "--workers", 2, prelude=prelude) as server:
        os.kill(int(server.wait_for_log("worker ").split()[1]), signal.SIGKILL)
        eventually(lambda: sum(line.startswith("worker") for line in server.log) == 3)
        assert server.ask(f"/route/v1/van/{TRIP}")["code"] == "Ok"
        server.process.kill()
        eventually(lambda: is_refused(server))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("{van} {van}", "same profile"),
        ("{van} --realtime live.pb", "--realtime is for a timetable"),
        ("{van} --traffic bus=live.csv", "no file named bus"),
        ("{van} --traffic {folder}/missing/live.csv", "cannot be watched"),
        ("{van} --at noon", "--at does not suit van"),
        ("{van} --port {port}", "cannot listen on 127.0.0.1"),
        ("{bare}", "bare.tch cannot be served: the graph has no coordinates"),
    ],
)
def test_it_tells_why_it_cannot_start(files, server, tmp_path, arguments, message):
    tchlib.build(tchlib.Graph.from_edges([(1, 2, 30)])).save(bare := tmp_path / "bare.tch")
    words = [word.format(**vars(files), port=server.port, bare=bare) for word in arguments.split()]
    with start_python("import sys, tchlib.cli; sys.exit(tchlib.cli.main(sys.argv[1:]))", "serve", *words) as process:
        try:
            error = process.communicate(timeout=PATIENCE)[1]
        finally:
            process.kill()
    assert process.returncode in (1, 2) and message in error and "Traceback" not in error


def test_it_names_its_extra(cli, files, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert "pip install 'tchlib[serve]'" in cli("serve", files.van).err
