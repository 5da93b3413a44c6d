"""Build the manual as a site that works offline: `python3 run.py docs`, and then open site/index.html.

The pages are the README and docs/, with a reference made from the docstrings and a gallery drawn by trajviz.
A broken link, or an equation that would be garbled, fails the build.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import gallery
import reference
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SITE = ROOT / "site"


def assemble(source: Path) -> None:
    """Lay the pages out as in the repository, so that their relative links hold."""
    for folder in ("docs", "assets", "notebooks"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, source)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = re.findall(r"^\| \[.*?\]\((docs/[\w-]+)\.md\)", readme, re.MULTILINE)
    contents = "\n".join(["```{toctree}", ":hidden:", *pages, "gallery/index", "reference/index", "```"])
    (source / "README.md").write_text(f"{readme}\n{contents}\n", encoding="utf-8")
    gallery.write(source / "gallery")
    reference.write(source / "reference")
    for page in (source / "docs").glob("*.md"):
        page.write_text(reference.linked(page.read_text(encoding="utf-8")), encoding="utf-8")


def main() -> int:
    shutil.rmtree(SITE, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        assemble(source)
        options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", Path(scratch, "trees")]
        if status := build_main([*map(str, options), str(source), str(SITE)]):
            return status
    shutil.copy(SITE / "README.html", SITE / "index.html")
    print(f"The manual is at {SITE / 'index.html'}")
    return 0


sys.exit(main())
