"""Bokeh's and Panel's scripts, compressed once and then served from memory."""

import functools
import gzip
from pathlib import Path
from typing import Any

from bokeh.server.views.multi_root_static_handler import MultiRootStaticHandler
from bokeh.server.views.static_handler import StaticHandler
from panel.io.resources import DIST_DIR
from tornado.ioloop import IOLoop
from tornado.web import StaticFileHandler


@functools.lru_cache(maxsize=32)
def _compressed(path: str) -> bytes:
    return gzip.compress(Path(path).read_bytes(), 6)


class _Compressing(StaticFileHandler):
    """Tornado's own compression would spend a tenth of a second of the event loop on each new visitor."""

    async def get(self, path: str, include_body: bool = True) -> None:
        if "gzip" not in self.request.headers.get("Accept-Encoding", "") or not include_body:
            return await super().get(path, include_body)
        self.path = self.parse_url_path(path)
        self.absolute_path = self.validate_absolute_path(self.root, self.get_absolute_path(self.root, self.path))
        if self.absolute_path is None:
            return self.send_error(404)
        self.modified = self.get_modified_time()
        self.set_headers()
        if self.should_return_304():
            return self.set_status(304)
        self.set_header("Content-Encoding", "gzip")
        self.write(await IOLoop.current().run_in_executor(None, _compressed, self.absolute_path))


class _BokehScripts(_Compressing, StaticHandler):
    pass


class _PanelScripts(_Compressing, MultiRootStaticHandler):
    pass


ROUTES: list[Any] = [
    (r"/static/(js/.*\.js)", _BokehScripts),
    (r"/static/extensions/(panel/.*\.js)", _PanelScripts, {"root": {"panel": DIST_DIR}}),
]
