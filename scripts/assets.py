"""Regenerate assets/: the README's animation, and a screenshot of every app.

Run `python scripts/assets.py` in a checkout with the test extra installed. The screenshots need Chromium.
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import trajviz as tv
from trajviz.dashboards.arrival import APPS
from trajviz.io.atomic import write_atomically

ROOT = Path(__file__).resolve().parents[1]
ASSETS = ROOT / "assets"
MAX_GIF_BYTES = 2_000_000
# The detector looks nearly across the cat. With this seed it favours one half for a while, and then the other wins.
COLLAPSE = tv.Scenario(alpha=2.5, alpha_angle="0.42pi", eta=1, duration=1.2, steps=1200, seed=132)


def animation(scratch: Path) -> bytes:
    path = scratch / "collapse.gif"
    figures = ["Conditional state", "Unconditional state", "Record"]
    tv.render(COLLAPSE, path, figures=figures, theme="dark", frames=121, width=760)
    if (size := path.stat().st_size) > MAX_GIF_BYTES:
        raise SystemExit(f"collapse.gif must have at most {MAX_GIF_BYTES:,} bytes, got {size:,}")
    return path.read_bytes()


def screenshots(scratch: Path) -> dict[str, bytes]:
    sys.path.insert(0, str(ROOT / "tests"))
    from browser.driving import Server, Tab, launch

    server, pictures = Server.trajviz(scratch / "server.log"), {}
    try:
        with sync_playwright() as playwright, launch(playwright) as browser:
            context = browser.new_context(viewport={"width": 1440, "height": 900})
            for app in APPS:
                tab = Tab(context, f"{server.url}/{app}")
                pictures[f"{app}.png"] = smaller(tab.page.screenshot())
                if problems := tab.problems + server.complaints():
                    raise SystemExit(f"{app} did not open cleanly: {problems}")
                tab.page.close()
    finally:
        server.stop()
    return pictures


def smaller(png: bytes) -> bytes:
    """The same pixels, packed harder. A palette would put bands in the Wigner functions."""
    file = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").save(file, "PNG", optimize=True)
    return file.getvalue()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = screenshots(Path(scratch)) | {"collapse.gif": animation(Path(scratch))}
    ASSETS.mkdir(exist_ok=True)
    for name, data in files.items():
        write_atomically(ASSETS / name, data)
        print(f"assets/{name}: {len(data) / 1000:,.0f} kB")


if __name__ == "__main__":
    main()
