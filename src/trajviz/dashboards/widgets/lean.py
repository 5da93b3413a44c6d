"""The overrides of Panel and Bokeh that keep a page fast and offline. They rest on internals of both."""

from typing import Any

import panel as pn
from bokeh.models import ImportedStyleSheet
from panel.custom import JSComponent
from panel.io.state import set_curdoc


class LeanComponent(JSComponent):
    """For components whose parameters only travel to the browser. Panel's general path costs most of a frame."""

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ()

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str) -> None:
        # Panel would search all the children at every update, but they tag themselves.
        if (tag := f"__ref:{ref}") not in props.tags:
            props.tags.append(tag)

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        # The scripts are plain JavaScript. Calling them bundles spares the browser from compiling each instance's.
        return super()._get_properties(doc) | {"bundle": f"trajviz-{hash(self._esm)}"}

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = super()._process_param_change(params)
        # Panel adds style sheets that no page uses, and in a notebook fetches them from another host.
        if sheets := properties.get("stylesheets"):
            properties["stylesheets"] = [sheet for sheet in sheets if not isinstance(sheet, ImportedStyleSheet)]
        return properties

    def _update_properties(self, *events: Any, doc: Any) -> dict[str, Any]:
        # Panel's designs do not apply here, and looking them up takes longer than the update.
        return self._process_param_change({event.name: event.new for event in events})

    def _update_model(self, events: Any, msg: Any, root: Any, model: Any, doc: Any, comm: Any) -> None:
        if any(name in model.children or name in JSComponent.param for name in events):
            super()._update_model(events, msg, root, model, doc, comm)
        else:
            model.data.update(**msg)

    def _process_bokeh_event(self, doc: Any, event: Any) -> None:
        # No page has a busy indicator to keep informed.
        with set_curdoc(doc):
            self._process_event(event)


def send_without_delay() -> None:
    """Turn off Nagle's algorithm, which holds the end of each update back for 40 ms. Bokeh has no setting for it."""
    session = getattr(getattr(pn.state.curdoc, "session_context", None), "session", None)
    for connection in getattr(session, "_subscribed_connections", ()):
        socket = getattr(connection, "_socket", None)
        if getattr(socket, "ws_connection", None) is not None:
            socket.set_nodelay(True)  # type: ignore[union-attr]
