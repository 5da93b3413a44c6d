import math

from browser.driving import assert_wigner

import trajviz as tv


def commit(tab, answer):
    tab.page.get_by_role("radio", name=answer).check()
    tab.settle()
    tab.press("Commit to this answer")


def test_a_student_completes_a_lesson(visit):
    tab = visit("/lessons?lesson=cat")
    tab.press("Commit to this answer")
    assert "Choose an answer first" in tab.error("commit")
    assert tab.titles() == ["Initial state"]

    commit(tab, "across the cat")
    tab.type("alpha", 1.5)
    for title, phi in (("Measuring x", 0), ("Measuring p", math.pi / 2)):
        state = tv.simulate(tv.homodyne(phi=phi), tv.cat(1.5), 1.5, 300, seed=1).state(0.5)
        assert_wigner(tab.image(title), state)

    tab.press("Show the explanation")
    assert tab.field("verdict").inner_text().startswith("You were right.")
    assert tab.page.locator("math:visible").count() == 2
    full = visit(tab.field("dashboard").locator("a").evaluate("(link) => link.href"))
    assert full.picture("Conditional state") == tab.picture("Measuring x")

    tab.press("Next lesson")
    assert tab.address().endswith("?lesson=efficiency")
    assert tab.titles() == ["Initial state"]


def test_the_game_keeps_score_from_the_keyboard(visit):
    tab = visit("/lessons?lesson=game")
    commit(tab, "Well above chance")
    tab.press("Vacuum")
    won = tab.field("result").inner_text().startswith("Right. It was Vacuum.")
    assert tab.field("yours").locator("output").inner_text() == f"{won:d} of 1"
    for _ in ("next round", "first candidate"):
        tab.page.keyboard.press("Enter")
        tab.settle()
    assert tab.field("yours").inner_text().endswith("of 2")
