"""`trajviz serve` as a browser meets it, without a browser."""

import asyncio
import gzip
import re
import signal
import sys
import time
from http.client import HTTPConnection

import pytest
from browser.driving import Server
from dashboards.looping import on_a_loop
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import WebSocketClosedError, websocket_connect

from trajviz.dashboards.server import LARGEST_MESSAGE, allowed_origins

# Every job of this server goes on for ever, without a look at whether it was cancelled.
MAIN = """
import sys, threading
from trajviz.cli import main
from trajviz.dashboards.widgets.job import Job

def endless(progress):
    print("a job has started", flush=True)
    threading.Event().wait()

start = Job.start
Job.start = lambda job, label, work, done: start(job, label, endless if "runs" in label else work, done)
sys.exit(main())
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    options = "serve", "--no-browser", "--allow-websocket-origin", "Lecture-Hall.example"
    server = Server(tmp_path_factory.mktemp("server") / "log", sys.executable, "-c", MAIN, *options)
    yield server
    server.stop()


def get(server, path, **headers):
    connection = HTTPConnection("localhost", server.port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response, response.read()
    finally:
        connection.close()


def talk(server, origin, conversation):
    (token,) = re.findall(r'"token":\s*"([^"]+)"', get(server, "/lessons")[1].decode())

    async def run():
        request = HTTPRequest(f"ws://localhost:{server.port}/lessons/ws", headers={"Origin": origin})
        socket = await websocket_connect(request, subprotocols=["bokeh", token])
        stream = socket.protocol.stream
        try:
            return await asyncio.wait_for(conversation(socket), 60)
        finally:
            socket.close()
            while not stream.closed():
                await asyncio.sleep(0.01)

    return on_a_loop(run, seconds=None)


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ("Hall.Example", ["hall.example:80", "hall.example:5006"]),
        ("HALL:8000", ["hall:8000"]),
        ("https://Hall.example/lessons", ["hall.example:80", "hall.example:5006"]),
        ("hall.example:443", ["hall.example:80", "hall.example:443"]),
        ("Hörsaal:1", ["xn--hrsaal-wxa:1"]),
        ("[FE80::1]:7", ["[fe80::1]:7"]),
        ("*.example:7", ["*.example:7"]),
        ("hall:*", ["hall:*"]),
    ],
)
def test_an_origin_is_spelt_as_a_browser_sends_it(origin, expected):
    assert allowed_origins("My-Laptop", 5006, [origin])[3:] == ["my-laptop:5006", *expected]


@pytest.mark.parametrize("origin", ["", ":80", "hall:door", "a..b"])
def test_an_origin_that_is_no_host_is_refused(origin):
    with pytest.raises(ValueError, match="HOST or HOST:PORT"):
        allowed_origins("localhost", 5006, [origin])


def test_only_allowed_origins_connect(server):
    for host in ("lecture-hall.example", "[::1]"):
        assert "ACK" in talk(server, f"http://{host}:{server.port}", lambda socket: socket.read_message())
    with pytest.raises(HTTPClientError, match="403"):
        talk(server, f"http://elsewhere.example:{server.port}", None)


def test_a_slash_after_the_app_leads_to_the_app_with_its_settings(server):
    response, _ = get(server, "/lessons/?lesson=cat")
    assert (response.status, response.headers["Location"]) == (302, "../lessons?lesson=cat")


def test_the_scripts_are_compressed_for_those_who_ask_and_stay_in_their_folder(server):
    scripts = re.findall(r'<script[^>]* src="([^"]+)"', get(server, "/homodyne")[1].decode())
    sent = [get(server, f"/{script}", **{"Accept-Encoding": "gzip"})[1] for script in scripts]
    assert [gzip.decompress(body) for body in sent] == [get(server, f"/{script}")[1] for script in scripts]
    assert 300_000 < sum(map(len, sent)) < 900_000
    assert get(server, "/static/js/../../../sampledata.js", **{"Accept-Encoding": "gzip"})[0].status == 403


def test_an_oversized_message_ends_the_connection(server):
    async def flood(socket):
        try:
            await socket.write_message("x" * (LARGEST_MESSAGE + 1))
        except WebSocketClosedError:
            return
        while await socket.read_message() is not None:
            pass

    assert LARGEST_MESSAGE < 6_000_000
    talk(server, server.url, flood)
    assert "xxxx" not in server.log.read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_does_not_wait_for_a_job(server):
    get(server, "/homodyne?tab=ensemble")
    deadline = time.monotonic() + 60
    while "a job has started" not in server.log.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.05)
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(60) == 0
