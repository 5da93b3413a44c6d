"""Share and Export, for the header of any page."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from trajviz.dashboards.arrival import APPS
from trajviz.dashboards.pages.page import Page
from trajviz.dashboards.widgets.component import Popover
from trajviz.dashboards.widgets.fields import Choice, Copy, Download, Field, Heading, Note, Upload
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job
from trajviz.export.code import can_be_written, python_code
from trajviz.export.data import slug
from trajviz.export.files import ANIMATIONS, Export
from trajviz.models.library import MODELS
from trajviz.plots.tabs import FIRST
from trajviz.scenario.examples import CATALOGUES
from trajviz.scenario.formats import MAX_SCENARIO_BYTES, read_scenario, to_json
from trajviz.scenario.opening import app_for, offers
from trajviz.scenario.scenario import Scenario

Loader = Callable[[Scenario], None]

_LONGEST_SHOWN_CODE = 20_000
_FIGURE_FILES = {
    "png": ("PNG", "A picture for a slide."),
    "svg": ("SVG", "Lines and text that stay sharp, for a drawing program."),
    "pdf": ("PDF", "Lines and text that stay sharp, for LaTeX."),
}
_ANIMATION_FILES = {
    "gif": ("GIF", "The whole record as an animation, for a slide."),
    "html": ("HTML player", "One file with a time slider, which plays offline in any browser."),
}
_DATA = {
    "record": "The record",
    "moments": "Means and covariances at every step",
    "figures": "The curves and grids of the figure",
}


def share_button(page: Page, models: Collection[str] | None = None, load: Loader | None = None) -> Popover:
    """`load` shows a file's scenario if it has one of the `models`. The defaults are the store's and the app's."""
    return Popover("Share", ShareSheet(page, models, load).open, tooltip="A link, code or a file.", sheet_width=560)


def export_button(page: Page) -> Popover:
    return Popover("Export", ExportSheet(page).open, tooltip="Figures, animations and data.", sheet_width=340)


class ShareSheet:
    """The ways to bring the same settings back."""

    def __init__(self, page: Page, models: Collection[str] | None = None, load: Loader | None = None) -> None:
        self._page, self._models, self._load = page, models, load
        self.text, self.files = Form(), Form(on_change=self._pressed, across=True)

    def open(self) -> list[Form]:
        page, scene = self._page, self._page.store.scene
        described = not {"system", "state"} & set(scene.given) and scene.scenario.definition.portable
        fields: list[Field] = []
        files: list[Field] = []
        values = {"link": page.address, "code": python_code(scene) if can_be_written(scene) else ""}
        if page.visit.served and page.visit.app:
            fields.append(Copy("link", "Link to this page, as it is now", link=True))
        if not described:
            fields.append(Note("given", "No link or scenario file holds Python objects. Export saves what they show."))
        elif scene.given:
            fields.append(Note("given", "A link or a scenario file holds the settings, but not your record."))
        if 0 < len(values["code"]) <= _LONGEST_SHOWN_CODE:
            fields.append(Copy("code", "Python that repeats it"))
        if values["code"]:
            files.append(Download("py", "Python script", tooltip="The code, as a file."))
        if described:
            files += [
                Download("json", "Scenario file", tooltip="All the settings, to load here or for trajviz render."),
                Upload("load", "Load a scenario file…", MAX_SCENARIO_BYTES, ".json", tooltip="Show a saved scenario."),
            ]
        self.text.fill({field.name: values[field.name] for field in fields if field.name in values}, fields=fields)
        self.files.fill(fields=files)
        return [self.text, self.files]

    def _pressed(self, name: str, value: Any) -> None:
        store = self._page.store
        if name == "py":
            self.files.download("trajviz_run.py", python_code(store.scene).encode())
        elif name == "json":
            self.files.download("trajviz-scenario.json", to_json(store.scenario).encode())
        else:
            scenario, catalogue = read_scenario(value.data), CATALOGUES.get(self._page.visit.app)
            if not offers(self._models or (catalogue.models if catalogue else MODELS), scenario.model):
                home = APPS[app_for(scenario.model)]
                raise ValueError(
                    f"This file's model is {scenario.definition.name or 'typed'}. Load it in the {home} dashboard."
                )
            (self._load or store.load)(scenario)
            self.open()


class ExportSheet:
    """The files that can be made from the tab on show."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.choices = Form(values={"figure": "", "titles": True})
        self.stills, self.animations, self.tables = (Form(on_change=self._pressed, across=True) for _ in range(3))
        self.about_animation, self.data = Form(), Form(values={"data": "record"})
        self.job = Job()

    def open(self) -> list[Any]:
        view = self._page.view
        titles = list(view.figures)
        figures = (("", f"The whole {view.title} tab"), *((title, title) for title in titles))
        styles = ((True, "With titles"), (False, "Bare, for a paper"))
        self.choices.fill(
            {"figure": chosen if (chosen := self.choices.values["figure"]) in titles else ""},
            fields=[
                Heading("Figure"),
                Choice("figure", "Figure", figures, tooltip="Files show it with the page's theme, time and zoom."),
                Choice("titles", "Titles", styles, buttons=True, tooltip="Whether to draw titles and captions."),
            ],
        )
        about = f"The {'same figure' if view.tab else 'trajectory'}, played from start to end."
        self.about_animation.fill(fields=[Heading("Animation"), Note("about", about)])
        self.data.fill(fields=[Heading("Data"), Choice("data", "Data", tuple(_DATA.items()), tooltip="What to save.")])
        tables = {"csv": ("CSV", "A table for a spreadsheet."), "npz": ("NumPy .npz", "Arrays for numpy.load.")}
        for form, files in ((self.stills, _FIGURE_FILES), (self.animations, _ANIMATION_FILES), (self.tables, tables)):
            form.fill(fields=[Download(name, label, tooltip=tip) for name, (label, tip) in files.items()])
        return [self.choices, self.stills, self.about_animation, self.animations, self.data, self.tables, self.job]

    def _pressed(self, format: str, value: Any) -> None:
        view, data = self._page.view, self.data.values["data"]
        figure, title = self.choices.values["figure"], view.title
        if format in ANIMATIONS and not view.tab:
            figure, title = "", FIRST.title
        export = Export(format, data, (figure,) * bool(figure), self.choices.values["titles"])
        subject = figure or title if export.needs_screen or format in ANIMATIONS else data
        name = f"trajviz-{slug(subject).lower() or 'figure'}.{format}"
        try:
            screen = view.screen() if export.needs_screen else None
        except ValueError as error:
            self.job.error = str(error)
            return
        work = partial(export.content, self._page.store.scene, view.tab or FIRST, screen)
        self.job.start(f"Making the {format.upper()}", work, partial(self.stills.download, name))
