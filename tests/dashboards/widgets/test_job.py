import asyncio
import threading

from dashboards.looping import on_a_loop

from trajviz.dashboards.widgets.job import Job
from trajviz.dashboards.widgets.lane import Lane


def displayed_job(**options):
    job = Job(**options)
    job.get_root()
    return job


async def until(condition):
    while not condition():
        await asyncio.sleep(0.005)


def endless(stopped):
    def work(progress):
        try:
            while not stopped.wait(0.005):
                progress(1, 4)
        finally:
            stopped.set()

    return work


def test_progress_shows_and_cancelling_stops_the_work():
    async def steps():
        stopped, results = threading.Event(), []
        job = displayed_job(on_cancel=lambda: results.append("cancelled"))
        job.start("Working", endless(stopped), results.append)
        await until(lambda: job.progress == 0.25)
        job.receive({"cancel": True})
        await until(stopped.is_set)
        assert (job.running, results) == (False, ["cancelled"])

    on_a_loop(steps)


def test_new_work_replaces_the_old_and_finishes_on_the_loops_thread():
    async def steps():
        stopped, results, job = threading.Event(), [], displayed_job()
        job.start("First", endless(stopped), results.append)
        await until(lambda: job.progress)
        job.start("Second", lambda progress: 2, lambda result: results.append((result, threading.get_ident())))
        await until(lambda: stopped.is_set() and not job.running)
        assert results == [(2, threading.get_ident())]

    on_a_loop(steps)


def test_an_error_is_shown():
    async def steps():
        job = displayed_job()
        job.start("Working", lambda progress: float("x"), print)
        await until(lambda: not job.running)
        assert "could not convert" in job.error

    on_a_loop(steps)


def test_work_pauses_while_the_loop_is_busy(monkeypatch):
    async def steps():
        lane, began = Lane(None), threading.Event()
        lane.post = asyncio.get_running_loop().call_soon_threadsafe
        monkeypatch.setattr(Lane, "current", lambda: lane)
        monkeypatch.setattr("trajviz.dashboards.widgets.lane._LONGEST_PAUSE", 60)
        displayed_job().start("Working", lambda progress: began.set(), print)
        assert not began.wait(0.2)
        await until(began.is_set)

    on_a_loop(steps)
