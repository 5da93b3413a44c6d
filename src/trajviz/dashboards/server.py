"""One server for all the apps."""

import ctypes
import gc
import logging
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

from bokeh.settings import settings
from panel.io.server import get_server
from threadpoolctl import threadpool_limits
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id
from tornado.web import RedirectHandler

from trajviz.dashboards import static_files
from trajviz.dashboards.arrival import APPS
from trajviz.dashboards.balance import Balance
from trajviz.dashboards.visit import open_app
from trajviz.scenario.formats import MAX_SCENARIO_BYTES

_EVERYWHERE = ("0.0.0.0", "::", "")
# The largest message is a scenario file in base64. Records travel in smaller pieces.
LARGEST_MESSAGE = MAX_SCENARIO_BYTES * 4 // 3 + 100_000


def run_server(address: str, port: int, origins: Sequence[str], processes: int, browser: bool, first: str) -> None:
    """Serve until interrupted. The root leads to the app `first`."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    port = _free_port(address, port)
    allowed = allowed_origins(address, port, origins)
    _warm_up()
    # Bokeh's checks concern its own plots, and would hold up the others at each arrival.
    settings.perform_document_validation = False
    balance = Balance(processes)
    # The matrices are small, and idle BLAS threads spin on the cores that the browser and other visitors need.
    with threadpool_limits(1, "blas"):
        server = get_server(
            {app: _opener(app) for app in APPS},
            port=port,
            address=address,
            websocket_origin=[name for name in allowed if "[" not in name],
            title={app: f"trajviz · {label}" for app, label in APPS.items()},
            location=False,
            num_procs=processes,
            extra_patterns=[("/", RedirectHandler, {"url": f"./{first}", "permanent": False}), *static_files.ROUTES],
            compress_response=True,
            websocket_compression_level=1,
            websocket_max_message_size=LARGEST_MESSAGE,
            http_server_kwargs={"max_buffer_size": LARGEST_MESSAGE},
        )
        _complete_routes(server, allowed)
        server.start()
        _return_freed_memory()
        if (process := task_id()) is not None:
            _take_turns(server, balance, process)
            _stop_with_parent(server.io_loop.stop)
        if not task_id():
            url = f"http://{'localhost' if address in _EVERYWHERE else _bracketed(address)}:{port}/{first}"
            print(f"Serving {url} (Ctrl-C stops it)", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        server.io_loop.start()


def allowed_origins(address: str, port: int, origins: Sequence[str]) -> list[str]:
    """Each host and port that may open a page, spelt as a browser sends it. An origin may be a whole URL."""
    own = ["localhost", "127.0.0.1", "::1", socket.gethostname() if address in _EVERYWHERE else address]
    allowed = [f"{_bracketed(name).lower()}:{port}" for name in own]
    for origin in origins:
        if origin == "*":
            return ["*"]
        if origin.endswith(":*"):
            allowed.append(origin.lower())
            continue
        try:
            parts = urlsplit(origin.strip() if "//" in origin else f"//{origin.strip()}")
            name, given = _bracketed((parts.hostname or "").encode("idna").decode()), parts.port
        except ValueError:
            name = ""
        if not name:
            raise ValueError(f"--allow-websocket-origin must be HOST or HOST:PORT, got {origin!r}")
        # Behind a proxy the browser sends no port, which Bokeh takes for 80.
        allowed += [f"{name}:{each}" for each in {None: (80, port), 443: (80, 443)}.get(given, [given])]
    return allowed


def _bracketed(name: str) -> str:
    return f"[{name}]" if ":" in name else name


def _complete_routes(server: Any, allowed: list[str]) -> None:
    """Add what Bokeh has no options for: origins in IPv6, and a way from /lessons/ to /lessons."""
    if application := getattr(server, "_tornado", None):
        application.websocket_origins.update(allowed)
        redirects = [(f"/{app}/", RedirectHandler, {"url": f"../{app}", "permanent": False}) for app in APPS]
        application.add_handlers(".*", redirects)


def _take_turns(server: Any, balance: Balance, process: int) -> None:
    """Hand the listening sockets to the balance. If they are not found, the processes race for connections."""
    http: Any = getattr(server, "_http", None)
    if listeners := list(getattr(http, "_sockets", {}).values()):
        for listener in listeners:
            server.io_loop.remove_handler(listener)
        server.io_loop.add_callback(balance.join, process, http, listeners)


def _stop_with_parent(stop: Callable[[], None]) -> None:
    """A signal to the first process alone would otherwise leave the others holding the port."""
    parent = os.getppid()
    PeriodicCallback(lambda: None if os.getppid() == parent else stop(), 500).start()


def _opener(app: str) -> Callable[[], Any]:
    return lambda: open_app(app, routed=True)


def _free_port(address: str, port: int) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server((address, port), family=family) as probe:
            found: int = probe.getsockname()[1]
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise OSError(
            f"cannot listen on {address}, port {port}: {cause}. Choose another --port or --address."
        ) from None
    return found


def _return_freed_memory() -> None:
    """glibc keeps what departed visitors used, until it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        PeriodicCallback(lambda: trim(0), 10_000).start()


def _warm_up() -> None:
    """Do the imports before the first visitor arrives, and before the processes fork, so that they share them."""
    for app in APPS:
        open_app(app)
    gc.collect()
    # The collector would otherwise walk every imported object, now and then, in the middle of a drag.
    gc.freeze()
