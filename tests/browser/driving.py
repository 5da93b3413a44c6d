"""Starting a server and Chromium, and using a page as a person would. The browser benchmarks use this too."""

import base64
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

ROOT = Path(__file__).parents[2]
QUIET_FLAGS = [
    "--disable-gpu",
    # Recent Playwrights pass this themselves. Without it, Chromium logs a notice when a script probes for WebGL.
    "--enable-unsafe-swiftshader",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Runs in the page. A card is the component that shows one figure.
HELPERS = """
window.trajviz = {
  views: (name) => [...(window.Bokeh?.index.all_views() ?? [])].filter((view) => view.model.class_name === name),
  cards: () => trajviz.views("Card").filter((view) => view.el.offsetParent && view.model.data.picture),
  card: (title) => trajviz.cards().find((view) => view.model.data.text.title === title),
  models: (name) => [...trajviz.views("Shell"), ...trajviz.views("Frame")]
    .flatMap(({model}) => [...model.references()]).filter((model) => model.class_name === name),
  drawn: () => ["Card", "Form"].every((name) => trajviz.views(name).length === trajviz.models(name).length)
    && trajviz.cards().every((view) => view.container.querySelector("canvas[width]")),
  busy: () => trajviz.models("Job").some((model) => model.data.running),
}
"""


def launch(playwright):
    """The Chromium on PATH, or else Playwright's own."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return playwright.chromium.launch(executable_path=found, args=QUIET_FLAGS)


def assert_wigner(image, state, tolerance=1.01 / 254 / np.pi):
    """`Tab.image` shows the state on a scale that spans ±1/π, by default to half a step of its colours."""
    x, p, shares = image
    np.testing.assert_allclose((2 * shares - 1) / np.pi, state.wigner(x, p), atol=tolerance)


class Server:
    """A command that serves on localhost, with its output in the file `log`."""

    def __init__(self, log, *command, ready="Serving", environment=()):
        with socket.create_server(("localhost", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url, self.log = f"http://localhost:{self.port}", Path(log)
        self._launch = command, ready, environment
        self.start()

    def start(self):
        """Also starts a stopped server again, on the same port."""
        (command, ready, environment), self._read = self._launch, 0
        with self.log.open("w") as output:
            self.process = subprocess.Popen(
                [*map(str, command), "--port", str(self.port)],
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=ROOT,
                env=os.environ | dict(environment),
                start_new_session=True,
            )
        deadline = time.monotonic() + 90
        while ready not in self.log.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")
            time.sleep(0.05)

    @classmethod
    def trajviz(cls, log, *options):
        main = "import sys; from trajviz.cli import main; sys.exit(main())"
        return cls(log, sys.executable, "-c", main, "serve", "--no-browser", *options)

    @classmethod
    def panel(cls, log, app, *options):
        command = sys.executable, "-m", "panel", "serve", app, "--address", "localhost", *options
        return cls(log, *command, ready="process id")

    @classmethod
    def jupyterlab(cls, folder):
        """Without the news, update checks and extension catalogue, which would reach other hosts."""
        folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        return cls(
            folder / "log",
            *(sys.executable, "-m", "jupyterlab", folder, "--no-browser", "--allow-root"),
            *("--IdentityProvider.token=test", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            ready="Control-C",
            environment={name: str(folder / name.lower()) for name in folders},
        )

    def complaints(self):
        """Warnings and errors logged since the last call."""
        text = self.log.read_text()
        fresh, self._read = text[self._read :], len(text)
        return [fresh] if re.search(r"warning|error|traceback|exception|\b[45]\d\d GET", fresh, re.IGNORECASE) else []

    def stop(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGTERM) if hasattr(os, "killpg") else self.process.terminate()
        self.process.wait()


class Tab:
    """One browser tab. `problems` collects console warnings, page errors and requests to other hosts."""

    def __init__(self, context, url):
        self.page, self.problems, self._host = context.new_page(), [], urlsplit(url).netloc
        self.page.add_init_script(HELPERS)
        self.page.on("console", self._logged)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._requested)
        self.page.goto(url, wait_until="commit")
        self.ready()

    def _logged(self, message):
        if message.type in ("warning", "error"):
            self.problems.append(message.text)

    def _requested(self, request):
        parts = urlsplit(request.url)
        if parts.scheme not in ("data", "blob", "file") and parts.netloc != self._host:
            self.problems.append(f"request to another host: {request.url}")

    def ready(self):
        """Wait for a page that is loading."""
        self.page.wait_for_function(
            "trajviz.views('Shell').some(({el, model}) => model.data.ack && el.offsetHeight)", timeout=60_000
        )
        self.settle()

    def settle(self):
        """Wait until every message is answered, no job runs, and every plot on show is painted."""
        self.page.wait_for_function(
            "!window.trajvizWaiting && !trajviz.busy() && trajviz.drawn()",
            polling=20,
            timeout=60_000,
        )
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        self.page.wait_for_function("trajviz.drawn()")

    def field(self, name):
        return self.page.locator(f'[data-name="{name}"]:visible')

    def type(self, name, value):
        """Type into a field's box, or with the name "time" into the time bar's."""
        box = (
            self.page.locator('[aria-label="Time value"]:visible') if name == "time" else self.field(name).locator(_BOX)
        )
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def drag(self, name, share):
        """Drag a slider with the mouse to a share of its length."""
        slider = self.field(name).locator("input[type=range]")
        slider.scroll_into_view_if_needed()
        box, start = slider.bounding_box(), slider.evaluate("(range) => range.value / range.max")
        at = lambda share: (box["x"] + 7 + share * (box["width"] - 14), box["y"] + box["height"] / 2)  # noqa: E731
        self.page.mouse.move(*at(start))
        self.page.mouse.down()
        self.page.mouse.move(*at(share), steps=6)
        self.page.mouse.up()
        self.settle()

    def choose(self, name, label):
        self.field(name).locator("select").select_option(label=label)
        self.settle()

    def press(self, label, role="button"):
        self.page.get_by_role(role, name=label, exact=True).first.click()
        self.settle()

    def open_tab(self, title):
        self.press(title, "tab")

    def upload(self, name, file_name, data):
        file = {"name": file_name, "mimeType": "application/octet-stream", "buffer": data}
        self.field(name).locator("input").set_input_files(file)
        self.settle()

    def value(self, name):
        return self.field(name).locator(_BOX).input_value()

    def error(self, name):
        return self.field(name).locator(".problem").text_content()

    def readouts(self):
        names, values = (self.page.locator(f"{tag}:visible").all_text_contents() for tag in ("dt", "dd"))
        return dict(zip(names, values, strict=True))

    def address(self):
        """The page's URL, once it has caught up with the page."""
        self.page.wait_for_function("location.search === '?' + trajviz.views('Shell')[0].model.data.query")
        return self.page.evaluate("location.href")

    def titles(self):
        return self.page.evaluate("trajviz.cards().map((view) => view.model.data.text.title)")

    def text(self, title):
        """A card's title, caption, note, error, marks (its legend) and scale (its colour bar)."""
        return self.page.evaluate("(title) => trajviz.card(title).model.data.text", title)

    def picture(self, title):
        return json.loads(self.page.evaluate("(title) => trajviz.card(title).model.data.picture", title))

    def layers(self, title):
        """The data that reached a card: per layer, a dict with "x" and "y", or with "image" and "extent"."""
        layers = self.picture(title)["layers"]
        for layer in layers:
            if layer["kind"] == "image":
                layer["image"] = np.frombuffer(base64.b64decode(layer["levels"]), np.uint8).reshape(layer["shape"])
            else:
                planes = np.frombuffer(base64.b64decode(layer["points"]), np.uint8).reshape(8, -1)
                layer["x"], layer["y"] = planes.T.copy().view("<f4").T
        return layers

    def image(self, title):
        """(x, p, values) of a card's image, with the values as shares of the colour scale, from 0 to 1."""
        layer = self.layers(title)[0]
        (rows, columns), (left, right, bottom, top) = layer["shape"], layer["extent"]
        x = left + (right - left) * (np.arange(columns) + 0.5) / columns
        return x, bottom + (top - bottom) * (np.arange(rows) + 0.5) / rows, layer["image"] / 254

    def canvas(self, title):
        return self.page.locator(f'section[data-title="{title}"] canvas:visible')


_BOX = "input[type=text]"
