"""The data, the clock and the verdicts that all parts of the benchmark share."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

Row = dict[str, str | float]
Work = Callable[[], object]


def regression_data(n: int, p: int, q: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Responses and predictors: all slopes 1, and 10% bad leverage points."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, p))
    y = x.sum(axis=1) + rng.normal(size=n)
    x[: n // 10, 0] += 10
    y[: n // 10] = rng.normal(-20, 1, n // 10)
    if q > 1:
        y = y[:, None] + np.random.default_rng(1).normal(size=(n, q)) * (np.arange(q) > 0)
    return y, x


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turn(works: list[Work], rounds: int) -> np.ndarray:
    """The median seconds of each. They take turns, so that a busy machine slows all alike."""
    return np.median([[seconds(work) for work in works] for _ in range(rounds)], axis=0)


def peak_bytes(work: Work) -> int:
    """The most memory that `work` holds at one time. The kernels allocate none of their own."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def verdict(value: float, target: float | None, at_least: bool = False) -> str:
    if target is None or np.isnan(value):
        return ""
    met = value >= target if at_least else value <= target
    return f"{'≥' if at_least else '≤'} {target:.3g}: {'met' if met else 'missed'}"


def figure(name: str, value: float, target: float | None = None) -> Row:
    """A row for a figure that should be small."""
    return {"figure": name, "measured": f"{value:.3g}", "target": verdict(value, target)}
