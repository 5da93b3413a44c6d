"""Taking checked values from the tables of a TOML file. Every error names its field."""

import contextlib
import difflib
import reprlib
from collections.abc import Collection, Iterator
from typing import Any

from trajviz.physics.checks import one_of

_KINDS = {str: "text in quotes", list: "a list", dict: "a table", bool: "true or false"}


@contextlib.contextmanager
def naming(field: str) -> Iterator[None]:
    """Put the field's name before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{field}: {error}") from None


class Table:
    """A table that may hold only the fields `allowed`. A field without a default is required."""

    def __init__(self, path: str, content: Any, allowed: Collection[str]) -> None:
        self.content: dict[str, Any] = _of_kind(path, content, dict)
        self._prefix = f"{path}." if path else ""
        for name in self.content:
            if name not in allowed:
                close = difflib.get_close_matches(name, allowed, 1)
                hint = f"did you mean {close[0]}?" if close else f"the fields are {', '.join(allowed)}"
                raise ValueError(f"{self.field(name[:60])}: there is no such field; {hint}")

    def field(self, name: str) -> str:
        return self._prefix + name

    def get(self, name: str, kind: type, default: Any = None) -> Any:
        if name in self.content:
            return _of_kind(self.field(name), self.content[name], kind)
        if default is None:
            raise ValueError(f"{self.field(name)}: this field is required")
        return default

    def option(self, name: str, options: Collection[str], default: str | None = None) -> str:
        value: str = self.get(name, str, default)
        return value if name not in self.content else one_of(f"{self.field(name)}:", value, options)

    def entries(self, name: str, kind: type, fewest: int, most: int) -> list[tuple[str, Any]]:
        """Each entry of a list with its own field name, counted from one."""
        values = self.get(name, list, None if fewest else [])
        if not fewest <= len(values) <= most:
            raise ValueError(f"{self.field(name)}: must have {fewest} to {most} entries, got {len(values)}")
        fields = (f"{self.field(name)}[{index + 1}]" for index in range(len(values)))
        return [(field, _of_kind(field, value, kind)) for field, value in zip(fields, values, strict=True)]

    def options(self, name: str, options: Collection[str], most: int) -> tuple[str, ...]:
        chosen = (one_of(f"{field}:", value, options) for field, value in self.entries(name, str, 0, most))
        return tuple(dict.fromkeys(chosen))


def _of_kind(field: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise ValueError(f"{field}: must be {_KINDS[kind]}, got {reprlib.repr(value)}")
    if isinstance(value, str) and not value.strip():
        raise ValueError(f"{field}: must not be empty")
    return value
