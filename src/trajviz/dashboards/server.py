"""One server for all the apps."""

import ctypes
import gc
import logging
import socket
import sys
import webbrowser
from collections.abc import Callable, Sequence
from typing import Any

from panel.io.server import get_server
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id
from tornado.web import RedirectHandler

from trajviz.dashboards.arrival import APPS
from trajviz.dashboards.visit import open_app
from trajviz.io.options import MAX_FILE_BYTES

_EVERYWHERE = ("0.0.0.0", "::", "")
# An upload travels as base64 inside one message.
_LARGEST_MESSAGE = MAX_FILE_BYTES * 4 // 3 + 1_000_000


def run_server(address: str, port: int, origins: Sequence[str], processes: int, browser: bool, first: str) -> None:
    """Serve until interrupted. The root leads to the app `first`."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    port = _free_port(address, port)
    names = ["localhost", "127.0.0.1", socket.gethostname() if address in _EVERYWHERE else address]
    # Behind a proxy the browser sees no port, so a bare name is allowed both ways.
    allowed = [*origins, *(f"{name}:{port}" for name in (*names, *origins) if ":" not in name)]
    _warm_up()
    server = get_server(
        {app: _opener(app) for app in APPS},
        port=port,
        address=address,
        websocket_origin=allowed,
        title={app: f"trajviz · {label}" for app, label in APPS.items()},
        location=False,
        num_procs=processes,
        extra_patterns=[("/", RedirectHandler, {"url": f"./{first}", "permanent": False})],
        websocket_max_message_size=_LARGEST_MESSAGE,
        http_server_kwargs={"max_buffer_size": _LARGEST_MESSAGE},
    )
    server.start()
    _return_freed_memory()
    if not task_id():
        host = "localhost" if address in _EVERYWHERE else f"[{address}]" if ":" in address else address
        url = f"http://{host}:{port}/{first}"
        print(f"Serving {url} (Ctrl-C stops it)", flush=True)
        if browser:
            server.io_loop.run_in_executor(None, webbrowser.open, url)
    server.io_loop.start()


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
