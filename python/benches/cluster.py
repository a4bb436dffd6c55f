"""Summarizes 100 million points in one process, on two workers, and with one of them killed."""

import os
import resource
import signal
import threading
import time

import dask
import dask.array as da
import numpy as np
from distributed import Client
from numpy.typing import NDArray

import vanishing_ideal as vi

CHUNKS, ROWS = 200, 500_000


def sphere(block_id: tuple[int, int]) -> NDArray[np.float64]:
    rng = np.random.default_rng(block_id[0])
    points = rng.normal(size=(ROWS, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points + rng.uniform(-0.001, 0.001, points.shape)


def fit() -> tuple[vi.Basis, float]:
    start = time.perf_counter()
    points = da.map_blocks(sphere, chunks=((ROWS,) * CHUNKS, (3,)), meta=np.empty((0, 0)))
    return vi.summarize(points, degree=3).fit(0.01), time.perf_counter() - start


def peak_megabytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def main() -> None:
    with dask.config.set(scheduler="synchronous"):
        expected, seconds = fit()
    print(f"one process: {seconds:.0f} s, polynomials by degree {expected.counts_by_degree}")
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        for is_killed in (False, True):
            if is_killed:
                victim = min(client.run(os.getpid).values())
                threading.Timer(seconds / 2, os.kill, (victim, signal.SIGKILL)).start()
            basis, seconds = fit()
            pairs = zip(basis.polynomials, expected.polynomials, strict=True)
            error = max(np.abs(g.coefficients - h.coefficients).max() for g, h in pairs)
            print(f"two workers{', one killed' * is_killed}: {seconds:.0f} s, off by {error:.1e},")
            print(f"  the same order terms: {basis.order_terms == expected.order_terms},")
            print(f"  peak MB: {list(client.run(peak_megabytes).values())}")


if __name__ == "__main__":
    main()
