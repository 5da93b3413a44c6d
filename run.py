"""Set trajviz up in .venv, then use it. Needs only Python 3.11 or later.

python3 run.py serve [OPTIONS]    the dashboards; the options are those of `trajviz serve`
python3 run.py notebook           the notebooks, in JupyterLab
python3 run.py test [OPTIONS]     the tests; the options are pytest's
python3 run.py docs               the manual, as a site in site/ that works offline
python3 run.py lint               ruff and mypy
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def module(*arguments: str) -> int:
    return subprocess.call([str(PYTHON), "-m", *arguments], cwd=ROOT)


def install(extra: str) -> None:
    """Install the project with one extra, unless this pyproject.toml, in this place, is installed already."""
    stamp = VENV / f"installed-{extra or 'core'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}. This takes a minute, once.", flush=True)
    if not (PYTHON.exists() and any(VENV.glob("installed-*"))):
        subprocess.run([sys.executable, "-m", "venv", str(VENV)], check=True)
    subprocess.run(
        [str(PYTHON), "-m", "pip", "install", "-q", "-e", f".[{extra}]" if extra else "."], cwd=ROOT, check=True
    )
    browser = any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if extra == "test" and not browser and module("playwright", "install", "chromium"):
        print("No Chromium was found or could be downloaded, so the browser tests cannot run.", flush=True)
    stamp.write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"trajviz needs Python 3.11 or later, got {sys.version.split()[0]}")
    command, *options = sys.argv[1:] or [""]
    if command == "serve":
        install("")
        serve = [str(PYTHON), "-m", "trajviz", "serve", *options]
        if os.name == "posix":
            os.execv(PYTHON, serve)
        return subprocess.call(serve)
    if command == "notebook":
        install("notebook")
        return module("jupyterlab", "notebooks", *options)
    if command == "test":
        install("test")
        return module("pytest", *(options or ["-q", "-n", "2", "--dist", "loadgroup"]))
    if command == "docs":
        install("docs")
        return subprocess.call([str(PYTHON), "scripts/manual"], cwd=ROOT)
    if command == "lint":
        install("lint")
        return module("ruff", "check") | module("ruff", "format", "--check") | module("mypy")
    sys.exit(__doc__)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as error:
        sys.exit(f"The set-up failed at: {' '.join(error.cmd)}")
    except KeyboardInterrupt:
        sys.exit(130)
