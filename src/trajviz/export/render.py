"""The exports from Python."""

import dataclasses
import os
import reprlib
from collections.abc import Sequence
from pathlib import Path

from trajviz.analysis.progress import Progress, part, reporter
from trajviz.engine.run import Run
from trajviz.export.files import ANIMATIONS, DATA, FORMATS, Export
from trajviz.export.scene import Scene
from trajviz.io.atomic import write_atomically
from trajviz.models import notation
from trajviz.physics import checks
from trajviz.physics.checks import one_of
from trajviz.plots.moment import Moment
from trajviz.plots.tabs import FIRST, TABS
from trajviz.plots.tabs.tab import Tab
from trajviz.plots.theme import THEMES
from trajviz.plots.window import Window
from trajviz.scenario.scenario import Scenario

__all__ = ["render"]

MAX_FRAMES = 1000
MAX_WIDTH = 6000


def render(
    source: Scenario | Run,
    path: str | os.PathLike[str],
    *,
    tab: str = "trajectory",
    figures: str | Sequence[str] = (),
    time: float | None = None,
    mode: int | None = None,
    window: Window | None = None,
    theme: str = "light",
    titles: bool = True,
    width: int | None = None,
    frames: int | None = None,
    data: str = "record",
    progress: Progress | None = None,
) -> None:
    """Save what a dashboard would export for a scenario or a run. A failure leaves any previous file as it was.

    Parameters
    ----------
    source : Scenario or Run
        What to draw.
    path : str or path
        Its ending chooses the export: a figure (.png, .svg, .pdf), an animation (.gif), a page that plays offline
        (.html), numbers (.csv, .npz), or for a scenario its code (.py) or its file (.json).
    tab : str
        A tab's name in a link, such as "trajectory", "measurement", "two-routes" or "ensemble".
    figures : str or list of str
        The titles of the figures to keep from the tab. By default all.
    time : float, optional
        The time to show, in the record's unit. By default the scenario's own, or the end of a run.
    mode : int, optional
        The mode to show, from 0. By default the scenario's own.
    window : Window, optional
        The part of phase space. By default it fits the run.
    theme : str
        "light" or "dark".
    titles : bool
        Whether figures and GIFs have their titles and captions.
    width : int, optional
        The pixels across a figure or a GIF, from 200 to 6000.
    frames : int, optional
        The number of moments in an animation, from 2 to 1000.
    data : str
        The numbers to save: "record", "moments" or "figures".
    progress : function, optional
        Called as progress(done, total). It may raise to cancel.

    Examples
    --------
    >>> import tempfile, trajviz as tv
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tv.render(tv.Scenario(state="fock", n=2, steps=50), f"{folder}/record.csv")
    ...     tv.read_record(f"{folder}/record.csv")
    Record(50 steps, 1 channel, dt=0.04)
    """
    checks.instance("source", source, Scenario, Run)
    titles = checks.flag("titles", titles)
    if not isinstance(figures, Sequence):
        raise ValueError(f"figures must be a title or a list of titles, got {reprlib.repr(figures)}")
    if not isinstance(window, Window | None):
        raise ValueError(f"window must be a trajviz.plots.Window, got {reprlib.repr(window)}")
    export = Export(
        format_of(path),
        one_of("data", data, DATA),
        (figures,) if isinstance(figures, str) else tuple(figures),
        titles,
        None if frames is None else checks.integer("frames", frames, 2, MAX_FRAMES),
        None if width is None else checks.integer("width", width, 200, MAX_WIDTH),
    )
    tabs = [name for name, each in TABS.items() if isinstance(each, Tab) or export.format not in ANIMATIONS]
    chosen, report = TABS[one_of("tab", tab, tabs)], reporter(progress)
    scene = _scene(source, time, mode, window, one_of("theme", theme, THEMES))
    if (export.needs_screen or export.format in ANIMATIONS) and not chosen.applies(scene.moment):
        others = ", ".join(name for name in tabs if TABS[name].applies(scene.moment))
        raise ValueError(f"tab must be one of {others} for this system, got {tab!r}")
    report(0, 1)
    screen = chosen.screen(scene.moment, part(report, 0, 0.8)) if export.needs_screen else None
    write_atomically(path, export.content(scene, chosen if isinstance(chosen, Tab) else FIRST, screen, report))
    report(1, 1)


def format_of(path: str | os.PathLike[str]) -> str:
    """The path's ending. A path that cannot be written is refused here, before the work."""
    ending = Path(path).suffix.lower()[1:] if isinstance(path, str | os.PathLike) else ""
    if ending not in FORMATS:
        raise ValueError(
            f"path must end in one of {', '.join('.' + each for each in FORMATS)}, got {str(path)[-200:]!r}"
        )
    if (target := Path(path).expanduser()).is_dir() or not target.parent.is_dir():
        raise ValueError(f"path must name a file in a folder that exists, got {str(path)[-200:]!r}")
    return ending


def _scene(source: Scenario | Run, time: float | None, mode: int | None, window: Window | None, theme: str) -> Scene:
    if isinstance(source, Scenario):
        scenario = source.replace(
            **{key: value for key, value in (("time", time), ("mode", mode)) if value is not None}
        )
        moment = Moment.of(scenario)
    else:
        scenario, end = Scenario(), source.record.duration
        given = {"system": source.system, "state": source.initial, "record": source.record}
        time = end if time is None else checks.real("time", notation.number("time", time), 0, end * (1 + 1e-12))
        moment = Moment.of(scenario, **given).at(time).showing(0 if mode is None else mode)
    # A state that outgrows floating point is refused here, and not figure by figure.
    moment.results.box(moment.mode)
    return Scene(scenario, dataclasses.replace(moment, zoom=window), theme)
