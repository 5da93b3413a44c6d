"""What holds for every page: how it is served, laid out and reached from the keyboard."""

import pytest
from browser.driving import Server

# Lists the cards that leave the window, overlap, or whose contents leave them.
MISFITS = """() => {
  const boxes = trajviz.cards().map(({container, el}) => [container.firstChild, el.getBoundingClientRect()])
  const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1
  const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
  const screen = {left: 0, top: 0, right: innerWidth, bottom: innerWidth < 800 ? Infinity : innerHeight}
  return boxes.filter(([card, box]) =>
    outside(box, screen) || boxes.some(([, other]) => overlap(box, other))
    || [...card.querySelectorAll(".axis b, .axis span, .key, canvas")]
      .some((part) => outside(part.getBoundingClientRect(), box))
  ).map(([card]) => card.dataset.title)
}"""


@pytest.mark.parametrize("app", ["optomechanics", "custom", "lab"])
def test_every_view_fits_the_screen(visit, app):
    tab = visit(f"/{app}")
    for title in tab.page.get_by_role("tab").all_text_contents():
        tab.open_tab(title)
        for width, height in ((1280, 720), (1920, 1080), (400, 800)):
            tab.page.set_viewport_size({"width": width, "height": height})
            tab.page.evaluate("scrollTo(0, 0)")
            tab.settle()
            assert (title, width, tab.page.evaluate(MISFITS)) == (title, width, [])
        tab.page.set_viewport_size({"width": 1280, "height": 720})


def missed_by_tabbing(tab):
    """Arrow keys, not Tab, move within a group of radio buttons."""
    controls = tab.page.locator(
        ":is(a, button, input, select, textarea, [role=application]):visible:not(:disabled, [type=radio])"
    )
    controls.evaluate_all("(all) => all.forEach((control) => control.onfocus = () => control.dataset.reached = 1)")
    for _ in range(controls.count() + 8):
        tab.page.keyboard.press("Tab")
    return controls.evaluate_all("(all) => all.filter((c) => !c.dataset.reached).map((c) => c.outerHTML)")


@pytest.mark.parametrize("app", ["custom", "lab", "lessons"])
def test_the_keyboard_reaches_every_control(visit, app):
    tab = visit(f"/{app}")
    assert missed_by_tabbing(tab) == []
    for title in tab.page.get_by_role("tab").all_text_contents()[1:]:
        tab.open_tab(title)
        assert missed_by_tabbing(tab) == []


def test_the_root_leads_to_a_page_that_the_keyboard_can_use(visit):
    tab = visit("/")
    assert missed_by_tabbing(tab) == []

    tab.field("gamma").locator("input[type=range]").press("Home")
    tab.field("steps").locator("input[type=range]").press("Home")
    for _ in range(12):
        tab.page.keyboard.press("ArrowRight")
        tab.settle()
    assert "gamma=0&" in tab.address()
    assert tab.value("steps") == "2"

    tab.press("Equation")
    assert tab.page.locator("math:visible mfrac").count() >= 2
    tab.page.keyboard.press("Escape")
    tab.page.get_by_role("link", name="Optomechanics").click()
    tab.page.wait_for_url("**/optomechanics*")
    tab.ready()
    assert tab.value("mu")


def test_panel_serves_one_app_file_offline_with_working_links(visit, tmp_path):
    server = Server.panel(tmp_path / "log", "apps/homodyne.py")
    try:
        tab = visit(f"{server.url}/homodyne")
        before = tab.picture("Conditional state")
        tab.drag("eta", 0.2)
        assert tab.picture("Conditional state") != before
        tab.page.get_by_role("link", name="Custom").click()
        tab.page.wait_for_url("**app=custom*")
        tab.ready()
        assert tab.field("text.H").is_visible()
        assert "app=custom" in tab.address()
        tab.page.close()
        assert server.complaints() == []
    finally:
        server.stop()
