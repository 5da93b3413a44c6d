"""Timing and tables for the benchmarks."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from typing import Any


def seconds(work: Callable[[], Any], budget: float = 1.0, least: int = 3) -> float:
    """The median wall time after one warm-up call, over as many calls as fit the budget."""
    work()
    times: list[float] = []
    while len(times) < least or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turn(works: Sequence[Callable[[], Any]], rounds: int = 9) -> list[float]:
    """The time of each in its best round. They alternate, so that each has the same chances of an idle machine."""
    times = [[seconds(work, 0.2, 1) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def megabytes(work: Callable[[], Any]) -> float:
    """The peak of the memory that one call allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def duration(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.9995 else f"{value * 1e3:.3g} ms"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
