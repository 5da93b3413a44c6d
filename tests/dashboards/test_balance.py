"""Two servers on one listening socket stand for two processes."""

import asyncio
import socket

from dashboards.looping import on_a_loop
from tornado.httpclient import AsyncHTTPClient
from tornado.httpserver import HTTPServer
from tornado.web import Application, RequestHandler
from tornado.websocket import WebSocketHandler, websocket_connect

from trajviz.dashboards.balance import Balance


class Named(WebSocketHandler):
    def open(self):
        self.write_message(self.settings["name"])


class Page(RequestHandler):
    def get(self):
        self.write(self.settings["name"])


def on_two_processes(monkeypatch, courtesy, visit, joining=(0, 1)):
    monkeypatch.setattr("trajviz.dashboards.balance._COURTESY", courtesy)

    async def run():
        with socket.create_server(("127.0.0.1", 0)) as first, first.dup() as second:
            balance, servers = Balance(2), []
            for process in joining:
                servers.append(HTTPServer(Application([("/ws", Named), ("/", Page)], name=str(process))))
                (listener := (first, second)[process]).setblocking(False)
                balance.join(process, servers[-1], [listener])
            try:
                return await visit(f"127.0.0.1:{first.getsockname()[1]}")
            finally:
                for server in servers:
                    await server.close_all_connections()

    return on_a_loop(run, seconds=60)


async def arrive(host, count):
    visitors = await asyncio.gather(*(websocket_connect(f"ws://{host}/ws") for _ in range(count)))
    return [(await visitor.read_message(), visitor) for visitor in visitors]


async def leave(visitors):
    for _, visitor in visitors:
        visitor.close()
        assert await visitor.read_message() is None
    return [name for name, _ in visitors]


def test_a_crowd_is_halved_and_newcomers_take_the_places_of_those_who_left(monkeypatch):
    async def visit(host):
        crowd = await arrive(host, 20)
        gone = await leave([visitor for visitor in crowd if visitor[0] == "0"])
        newcomers = await leave(await arrive(host, 8))
        return gone, newcomers, await leave([visitor for visitor in crowd if visitor[0] == "1"])

    assert on_two_processes(monkeypatch, 100, visit) == (["0"] * 10, ["0"] * 8, ["1"] * 10)


def test_an_idle_connection_is_no_visitor(monkeypatch):
    async def visit(host):
        first, idle = await arrive(host, 1), []
        for _ in range(4):
            reader, writer = await asyncio.open_connection(*host.split(":"))
            writer.write(b"GET / HTTP/1.1\r\nHost: here\r\n\r\n")
            await reader.readuntil(b"\r\n\r\n")
            idle.append(writer)
        names = await leave(first + await arrive(host, 5))
        for writer in idle:
            writer.close()
        return sorted(names)

    assert on_two_processes(monkeypatch, 100, visit) == ["0"] * 3 + ["1"] * 3


def test_a_process_that_is_gone_keeps_nobody_out(monkeypatch):
    async def visit(host):
        visitors = await arrive(host, 2)
        page = await AsyncHTTPClient().fetch(f"http://{host}/")
        return [*await leave(visitors), page.body.decode()]

    assert on_two_processes(monkeypatch, 0.01, visit, joining=[1]) == ["1"] * 3
