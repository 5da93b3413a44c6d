"""Everything that rests on internals of Panel and Bokeh. It keeps a page fast and offline.

Where the internals are not as expected, the pages run on Panel's stock behaviour, which is slower.
"""

import inspect
import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import panel as pn
import param
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from panel.custom import JSComponent
from panel.io.notebook import load_notebook
from panel.io.state import set_curdoc

from trajviz.plots.backends.notebook import Scripts


class _Postponed(threading.local):
    """A thread that sets `changes` collects there what it does to components, for the page's own thread to send."""

    changes: list[Callable[[], None]] | None = None


postponed = _Postponed()
_SCRIPTS = Scripts()


class Shortcuts:
    """For components whose parameters only travel to the browser. Panel's general path costs most of a frame."""

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ()

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str) -> None:
        # Panel would search all the children at every update, but they tag themselves.
        if (tag := f"__ref:{ref}") not in props.tags:
            props.tags.append(tag)

    def _get_properties(self: Any, doc: Any) -> dict[str, Any]:
        # The scripts are plain JavaScript. Calling them bundles spares the browser from compiling each instance's.
        return JSComponent._get_properties(self, doc) | {"bundle": f"trajviz-{hash(self._esm)}"}

    def _process_param_change(self: Any, msg: dict[str, Any]) -> dict[str, Any]:
        properties = JSComponent._process_param_change(self, msg)
        # Panel adds style sheets that no page uses, and in a notebook fetches them from another host.
        if sheets := properties.get("stylesheets"):
            properties["stylesheets"] = [sheet for sheet in sheets if not isinstance(sheet, ImportedStyleSheet)]
        return properties

    def _param_change(self: Any, *events: Any) -> None:
        # From another thread, Panel would send each change as a message of its own.
        if (changes := postponed.changes) is None:
            JSComponent._param_change(self, *events)
        elif is_displayed(self):
            changes.append(partial(JSComponent._param_change, self, *events))

    def _update_properties(self, *events: Any, doc: Any) -> dict[str, Any]:
        # Panel's designs do not apply here, and looking them up takes longer than the update.
        return self._process_param_change({event.name: event.new for event in events})

    def _update_model(self: Any, events: Any, msg: Any, root: Any, model: Any, doc: Any, comm: Any) -> None:
        if any(name in model.children or name in JSComponent.param for name in events):
            JSComponent._update_model(self, events, msg, root, model, doc, comm)
        else:
            model.data.update(**msg)

    def _process_bokeh_event(self: Any, doc: Any, event: Any) -> None:
        # No page has a busy indicator to keep informed.
        with set_curdoc(doc):
            self._process_event(event)


def obstacle() -> str:
    """Return why the installed Panel cannot take the shortcuts, or "" if it can."""
    for name in vars(Shortcuts):
        if not name.startswith("__") and _form(Shortcuts, name) != _form(JSComponent, name):
            return f"JSComponent.{name} is not as expected"
    try:

        class Trial(Shortcuts, JSComponent):  # type: ignore[misc]
            value = param.Integer()
            _esm = "export function render() {}"

        trial = Trial()
        root: Any = trial.get_root(Document(), preprocess=False)
        try:
            trial.value = 1
            return "" if root.data.value == 1 and callable(trial._process_event) else "a change did not arrive"
        finally:
            trial._cleanup(root)
            pn.state._views.pop(root.ref["id"])
    except Exception as error:
        return f"a trial ended in {error!r}"


def _form(owner: type, name: str) -> Any:
    """How a member is called: what it is, the kinds of its arguments, and the names of those passed by name."""
    member = inspect.getattr_static(owner, name, None)
    if not callable(function := getattr(member, "__func__", member)):
        return type(member)
    arguments = inspect.signature(function).parameters.values()
    return type(member), [(each.kind, each.name * (each.kind is each.KEYWORD_ONLY)) for each in arguments]


def is_displayed(component: JSComponent) -> bool:
    """Return whether some page or notebook shows the component."""
    return bool(getattr(component, "_models", True))


def send_without_delay() -> None:
    """Turn off Nagle's algorithm, which holds the end of each update back for 40 ms. Bokeh has no setting for it."""
    session = getattr(getattr(pn.state.curdoc, "session_context", None), "session", None)
    for connection in getattr(session, "_subscribed_connections", ()):
        socket = getattr(connection, "_socket", None)
        if getattr(socket, "ws_connection", None) is not None:
            socket.set_nodelay(True)  # type: ignore[union-attr]


def prepare_notebook() -> None:
    """Give a notebook Panel's scripts, unless it has them. Inline, they work offline."""
    loaded = getattr(pn.extension, "_loaded", False)
    if _SCRIPTS.claim(loaded):
        # A second call of the extension would leave Bokeh's own scripts out.
        load_notebook(inline=True) if loaded else pn.extension(inline=True)


def _base() -> type:
    if cause := obstacle():
        logging.getLogger(__name__).info("Pages are slower with Panel %s: %s.", pn.__version__, cause)
        return JSComponent
    make: Any = type(JSComponent)
    return make("LeanComponent", (Shortcuts, JSComponent), {"__module__": __name__})


if TYPE_CHECKING:
    LeanComponent = JSComponent
else:
    LeanComponent = _base()
