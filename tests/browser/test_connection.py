"""A page that loses its server says so, and comes back by itself as it was."""

import os
import signal

import pytest
from browser.driving import Server, Tab
from playwright.sync_api import expect

CONDITIONAL = "Conditional state"


def notice(tab):
    return tab.page.locator(".connection")


def restart(server, *tabs):
    """Stop the server under these tabs, start it again, and wait until each has come back."""
    for tab in tabs:
        tab.page.evaluate("window.stale = true")
    server.stop()
    for tab in tabs:
        expect(notice(tab)).to_contain_text("is lost", timeout=30_000)
        assert tab.page.locator(".body").evaluate("(body) => body.inert")
    server.start()
    for tab in tabs:
        tab.page.wait_for_function("!window.stale", timeout=60_000)
        tab.ready()
        expect(notice(tab)).to_be_hidden()


@pytest.fixture
def own_server(tmp_path):
    server = Server.panel(tmp_path / "log", "apps/homodyne.py")
    yield server
    server.stop()


def test_pages_come_back_from_a_restart_with_their_settings(context, own_server):
    tab, lesson = (Tab(context, f"{own_server.url}/homodyne{query}") for query in ("?steps=100", "?app=lessons"))
    lesson.page.get_by_role("radio").last.check()
    lesson.settle()
    lesson.press("Commit to this answer")
    lesson.type("time", 0.5)
    tab.type("eta", 0.37)
    tab.open_tab("Ensemble")
    tab.type("runs", 7)
    tab.open_tab("Trajectory")
    tab.canvas(CONDITIONAL).hover()
    tab.press("Zoom out")
    before = tab.picture(CONDITIONAL), [lesson.picture(title) for title in lesson.titles()]

    restart(own_server, tab, lesson)
    assert (tab.picture(CONDITIONAL), [lesson.picture(title) for title in lesson.titles()]) == before
    expect(lesson.page.get_by_role("button", name="Show the explanation")).to_be_visible()
    tab.open_tab("Ensemble")
    assert (tab.value("eta"), tab.value("runs")) == ("0.37", "7")
    assert own_server.complaints() == []
    tab.page.close()
    lesson.page.close()


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs a process that can be put to sleep")
def test_a_server_that_falls_silent_is_noticed_and_waited_for(visit, server):
    tab = visit("/homodyne?steps=100")
    tab.page.evaluate("window.same = true")
    os.kill(server.process.pid, signal.SIGSTOP)
    try:
        expect(notice(tab)).to_contain_text("not answering", timeout=30_000)
    finally:
        os.kill(server.process.pid, signal.SIGCONT)
    expect(notice(tab)).to_be_hidden(timeout=30_000)
    tab.type("eta", 0.5)
    assert "eta=0.5" in tab.address()
    assert tab.page.evaluate("window.same")


def test_a_connection_that_died_in_a_sleep_is_replaced(context, server):
    """After a laptop's sleep the socket looks open and carries nothing, and the clock has jumped."""
    tab = Tab(context, f"{server.url}/homodyne?steps=100")
    tab.type("eta", 0.41)
    tab.page.evaluate("""() => {
      window.stale = true
      WebSocket.prototype.send = () => {}
      setTimeout(() => { const now = Date.now; Date.now = () => now() + 3600e3 }, 1500)
    }""")
    expect(notice(tab)).to_contain_text("is lost", timeout=30_000)
    tab.page.wait_for_function("!window.stale", timeout=60_000)
    tab.ready()
    assert tab.value("eta") == "0.41"
    tab.page.close()


# Counts the pings, and leaves the connection's clock to be ticked by hand.
BY_HAND = """
const [send, every] = [WebSocket.prototype.send, setInterval]
window.pings = 0
WebSocket.prototype.send = function (data) { window.pings += `${data}`.includes('"ping"'); send.call(this, data) }
window.setInterval = (work, delay) => (work.name === "tick" ? (window.tick = work) : every(work, delay))
"""


def test_only_a_page_that_gets_no_answers_pings(chromium, server):
    with chromium.new_context(viewport={"width": 1440, "height": 900}) as context:
        context.add_init_script(BY_HAND)
        tab = Tab(context, f"{server.url}/homodyne?steps=100")
        tab.type("eta", 0.41)
        pings = "() => { const before = pings; tick(); return pings - before }"
        assert [tab.page.evaluate(pings) for _ in range(2)] == [0, 1]
