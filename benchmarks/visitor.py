"""A visitor that speaks Bokeh's protocol as a page does, without drawing anything."""

import asyncio
import json
import re
import time
from typing import Any
from urllib.parse import urljoin

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


class Visitor:
    def __init__(self, url: str) -> None:
        self.url, self._models = url, list[Any]()

    async def arrive(self, scripts: bool = False) -> None:
        """Open the page and wait for its pictures. With `scripts`, fetch them too, as with an empty cache."""
        address, _, fragment = self.url.partition("#")
        client = AsyncHTTPClient(force_instance=True)
        page = (await client.fetch(address, request_timeout=300)).body.decode()
        sources = re.findall(r'<script[^>]* src="([^"]+)"', page) * scripts
        options: Any = {"request_timeout": 300, "decompress_response": False, "headers": {"Accept-Encoding": "gzip"}}
        await asyncio.gather(*(client.fetch(urljoin(address, source), **options) for source in sources))
        client.close()
        (token,) = re.findall(r'"token":\s*"([^"]+)"', page)
        socket = f"ws{address.partition('?')[0][4:]}/ws"
        self.socket = await websocket_connect(socket, subprotocols=["bokeh", token], compression_options={})
        self.socket.protocol.set_nodelay(True)
        await self._receive("ACK")
        await self._send("PULL-DOC-REQ", {})
        self._models = list(_objects(await self._receive("PULL-DOC-REPLY")))
        await self._event({"name": "document_ready", "values": _map()})
        if opening := self._component("Opening", "palette"):
            answer = await self._change(opening, "open", True)
            if "error" in answer:
                raise RuntimeError(f"{self.url}: {answer['error']}")
            self._models = list(_objects(answer))
        self._shell, self._form = self._component("Shell", "tabs"), self._component("Form", "duration")
        # A page pings as it opens, and the server then turns off Nagle's algorithm.
        await self._message(self._shell, ping=True)
        await self._change(self._shell, "ready", fragment)

    async def move(self, name: str, value: Any) -> dict[str, Any]:
        """Move a control of the sidebar, and return the properties that changed in answer."""
        return await self._change(self._form, name, value)

    def _component(self, name: str, holding: str) -> str:
        named = (model for model in self._models if model.get("attributes", {}).get("class_name") == name)
        return next((model["id"] for model in named if f'"{holding}"' in json.dumps(model["attributes"]["data"])), "")

    async def _change(self, model: str, name: str, value: Any) -> dict[str, Any]:
        mark, changed = str(time.perf_counter()), dict[str, Any]()
        await self._message(model, id=mark, values=_map(**{name: value}))
        while changed.get("ack") != mark:
            changed |= {event.get("attr"): event.get("new") for event in (await self._receive("PATCH-DOC"))["events"]}
        return changed

    async def _message(self, model: str, **data: Any) -> None:
        await self._event({"name": "data_event", "values": _map(model={"id": model}, data=_map(**data))})

    async def _event(self, event: dict[str, Any]) -> None:
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": {"type": "event", **event}}
        await self._send("PATCH-DOC", {"events": [message]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.perf_counter()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _receive(self, kind: str) -> Any:
        while True:
            header, _, content = [json.loads(await asyncio.wait_for(self.socket.read_message(), 300)) for _ in range(3)]
            if header["msgtype"] == "ERROR":
                raise RuntimeError(content)
            if header["msgtype"] == kind:
                return content


def _map(**entries: Any) -> dict[str, Any]:
    return {"type": "map", "entries": list(entries.items())}


def _objects(value: Any) -> Any:
    if isinstance(value, dict) and value.get("type") == "object":
        yield value
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _objects(part)
