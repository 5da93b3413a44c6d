"""Running a test's coroutine."""

import asyncio
from concurrent.futures import ThreadPoolExecutor


def on_a_loop(steps, seconds=20):
    """In a thread, because the browser tests may leave an event loop running in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, asyncio.wait_for(steps(), seconds)).result()
