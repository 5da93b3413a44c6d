"""An upload control for large files. They arrive in pieces, so it works within any server's limit on a message."""

import base64
from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.dashboards.widgets.fields import File
from trajviz.io.limits import MAX_FILE_BYTES

MAX_FILES = 5000


class Dropzone(Component):
    """Calls `on_files` with a list of whole files. Its ValueError, or any other `error`, appears underneath."""

    key = param.String()
    label = param.String()
    tooltip = param.String()
    multiple = param.Boolean()
    limit = param.Integer(default=MAX_FILE_BYTES)
    error = param.String()

    _esm = script("dropzone")
    _stylesheets = style("dropzone")

    def __init__(self, key: str, label: str, on_files: Callable[[list[File]], None], **params: Any) -> None:
        super().__init__(key=key, label=label, **params)
        self._on_files = on_files
        self._reset()

    def receive(self, values: dict[str, Any]) -> None:
        message = values["upload"]
        try:
            if "files" in message:
                self._announce(message["files"])
            elif "abandon" in message:
                raise ValueError(message["abandon"])
            elif self._expected:
                self._append(message["start"], base64.b64decode(message["data"]))
            if self._expected and len(self._received) == self._size():
                self._finish()
        except ValueError as error:
            self._reset()
            self.error = str(error)

    def _reset(self) -> None:
        self._expected: list[tuple[str, int]] = []
        self._received = bytearray()

    def _size(self) -> int:
        return sum(size for _, size in self._expected)

    def _announce(self, files: list[dict[str, Any]]) -> None:
        self._reset()
        self.error = ""
        self._expected = [(str(file["name"])[:200], max(int(file["size"]), 0)) for file in files]
        if len(files) > (most := MAX_FILES if self.multiple else 1):
            raise ValueError(f"Choose at most {most:,} file{'s' * (most > 1)} here, not {len(files):,}.")
        if self._size() > self.limit:
            raise ValueError(
                f"That is {self._size():,} bytes, and an upload may have at most {self.limit:,}. "
                "Split the file, or save fewer samples."
            )

    def _append(self, start: int, piece: bytes) -> None:
        if start != len(self._received) or start + len(piece) > self._size():
            raise ValueError("A part of the upload went missing. Upload it again.")
        self._received += piece

    def _finish(self) -> None:
        files, whole = [], memoryview(self._received)
        for name, size in self._expected:
            files.append(File(name, bytes(whole[:size])))
            whole = whole[size:]
        self._reset()
        self._on_files(files)
