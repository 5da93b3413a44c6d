"""The apps in Firefox and WebKit. Only naming this file runs it: pytest tests/browser/smoke_other_browsers.py

It needs Debian's firefox-esr, webkit2gtk-driver, xvfb and xauth. Playwright drives only its own builds of these
browsers, so Firefox is spoken to in WebDriver BiDi, and WebKit in classic WebDriver.
"""

import base64
import contextlib
import io
import itertools
import json
import os
import signal
import socket
import subprocess
import time
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest
import websocket
from browser.driving import HELPERS, Server
from PIL import Image

from trajviz.dashboards.arrival import APPS

SETTLED = "trajviz.views('Shell')[0]?.model.data.ack && !window.trajvizWaiting && !trajviz.busy() && trajviz.drawn()"
WATCH = """
window.problems ??= []
addEventListener("error", ({message}) => problems.push(message))
addEventListener("unhandledrejection", ({reason}) => problems.push(String(reason)))
window.find = (selector) => [...Bokeh.index.all_views()]
  .flatMap(({shadow_el}) => [...shadow_el?.querySelectorAll(selector) ?? []])
  .filter((found) => found.getClientRects().length)
window.painted = () => trajviz.cards().map(({container}) => container.querySelector("canvas").toDataURL()).join()
"""
LEFT = "\ue012"


def until(condition):
    deadline = time.monotonic() + 60
    while True:
        with contextlib.suppress(OSError):
            if found := condition():
                return found
        assert time.monotonic() < deadline
        time.sleep(0.2)


def keys(key):
    return [{"type": "key", "id": "keys", "actions": [{"type": way, "value": key} for way in ("keyDown", "keyUp")]}]


class Firefox:
    def __init__(self, port, folder):
        self.port, self._ids = port, itertools.count()
        self.command = ["firefox-esr", "--headless", "--profile", folder, "--remote-debugging-port", port]

    def connect(self):
        self._socket = websocket.create_connection(f"ws://127.0.0.1:{self.port}/session", 90, suppress_origin=True)
        self._call("session.new", capabilities={})
        self._tab = self._call("browsingContext.create", type="tab")["context"]
        self._call("browsingContext.setViewport", context=self._tab, viewport={"width": 1280, "height": 720})
        return self._socket.shutdown

    def _call(self, method, **params):
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": params}))
        answer = json.loads(self._socket.recv())
        assert answer["type"] == "success", answer
        return answer["result"]

    def open(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, script):
        expression = f"JSON.stringify(eval({json.dumps(script)}) ?? null)"
        found = self._call("script.evaluate", expression=expression, target={"context": self._tab}, awaitPromise=False)
        assert found["type"] == "success", found
        return json.loads(found["result"]["value"])

    def press(self, key):
        self._call("input.performActions", context=self._tab, actions=keys(key))

    def screenshot(self):
        return self._call("browsingContext.captureScreenshot", context=self._tab)["data"]


class WebKit:
    def __init__(self, port, folder):
        self._url = f"http://127.0.0.1:{port}/session"
        self.command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "WebKitWebDriver", f"--port={port}"]

    def connect(self):
        self._url += "/" + self._call("", capabilities={})["sessionId"]
        self._call("/window/rect", width=1280, height=760)
        return lambda: None

    def _call(self, path, **body):
        request = Request(self._url + path, json.dumps(body).encode() if body else None)
        with build_opener(ProxyHandler({})).open(request, timeout=90) as response:
            return json.load(response)["value"]

    def open(self, url):
        self._call("/url", url=url)

    def evaluate(self, script):
        return json.loads(
            self._call("/execute/sync", script="return JSON.stringify(eval(arguments[0]) ?? null)", args=[script])
        )

    def press(self, key):
        self._call("/actions", actions=keys(key))

    def screenshot(self):
        return self._call("/screenshot")


@pytest.fixture(scope="module", params=[Firefox, WebKit])
def other(request, tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        browser = request.param(probe.getsockname()[1], folder := tmp_path_factory.mktemp("profile"))
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(list(map(str, browser.command)), stdout=log, stderr=log, start_new_session=True)
    try:
        disconnect = until(browser.connect)
        yield browser
        disconnect()
    finally:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    server = Server.trajviz(tmp_path_factory.mktemp("server") / "log")
    yield server
    server.stop()


def show(browser, url):
    browser.open(url)
    browser.evaluate(f"{HELPERS};{WATCH};0")
    until(lambda: browser.evaluate(f"!!({SETTLED}) && trajviz.cards().length"))


@pytest.mark.parametrize("app", APPS)
def test_an_app_draws(other, served, app, tmp_path):
    show(other, f"{served.url}/{app}")
    picture = Image.open(io.BytesIO(base64.b64decode(other.screenshot()))).convert("RGB")
    picture.save(tmp_path / "page.png")
    assert (np.ptp(np.asarray(picture), axis=2) > 60).mean() > 0.003
    assert other.evaluate("find('canvas').every((canvas) => canvas.offsetWidth > 100 && canvas.offsetHeight > 60)")
    assert other.evaluate("problems") + served.complaints() == []


def test_the_controls_work_and_outlast_a_restart(other, served):
    show(other, f"{served.url}/homodyne?eta=0.5")
    other.evaluate("window.before = painted(); find('[data-name=eta] input[type=range]')[0].focus()")
    other.press(LEFT)
    until(lambda: other.evaluate("painted() !== before && location.search.includes('eta=0.49')"))
    other.evaluate("find('button').find(({textContent}) => textContent === 'Equation').click()")
    until(lambda: other.evaluate("find('mfrac').length"))
    assert other.evaluate("problems") + served.complaints() == []

    served.stop()
    until(lambda: other.evaluate("find('.connection').length"))
    served.start()
    until(lambda: other.evaluate("!window.before && document.readyState === 'complete'"))
    other.evaluate(f"{HELPERS};{WATCH};0")
    until(lambda: other.evaluate("find('[data-name=eta] input[type=text]')[0]?.value === '0.49'"))
