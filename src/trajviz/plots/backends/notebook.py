"""Keeps a library's scripts in the notebook. They live in one cell's output, which running that cell again clears."""

import sys
from typing import Any


class Scripts:
    """Knows which cell carries the scripts of one library."""

    def __init__(self) -> None:
        self._shell: Any = None
        self._carrier: str | None = None
        self._cleared = False

    def claim(self, loaded: bool) -> bool:
        """Return whether the running cell has to carry the scripts. `loaded` says that some cell has had them."""
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        if not hasattr(shell, "kernel") or (loaded and not self._cleared):
            return False
        if self._shell is None:
            self._shell = shell
            self._shell.events.register("pre_run_cell", self._starting)
        self._carrier, self._cleared = self._cell(), False
        return True

    def _starting(self, info: Any) -> None:
        self._cleared |= self._cell() == self._carrier

    def _cell(self) -> str | None:
        """The running cell's id, or its text where the notebook sends none."""
        request: dict[str, Any] = getattr(self._shell, "get_parent", dict)() or {}
        cell: str | None = request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code")
        return cell
