"""Prints the time of fits with no tolerance over that of one LAPACK QR.

The QR is of a matrix with a row for each point, and a column for each term up to one degree past
the equations. Each fit is the first call of a new process, and its answer is checked.
"""

import multiprocessing
import time
import timeit

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.spatial.transform import Rotation

import vanishing_ideal as vi

CASES = [("cubic surface", 1_000_000, 35, [0, 0, 0, 1]), ("rotations", 100_000, 220, [0, 0, 20])]
"""The variety, the points, the columns of the QR, and the generators of each degree."""
TURNS = 5


def drawn(name: str, count: int) -> NDArray[np.float64]:
    """The noise is about 1% of the points' distance from their centre."""
    rng = np.random.default_rng(0)
    if name == "rotations":
        matrices = Rotation.from_quat(rng.normal(size=(count, 4))).as_matrix().reshape(count, 9)
        return np.asarray(matrices + rng.normal(0, 0.017, (count, 9)))
    u, v = rng.uniform(-1, 1, (2, count))
    return np.asarray(np.column_stack([u * v, u, v * v]) + rng.normal(0, 0.007, (count, 3)))


def first_call(name: str, count: int, generators: list[int]) -> float:
    points = drawn(name, count)
    start = time.perf_counter()
    found = vi.abm(points)
    seconds = time.perf_counter() - start
    if np.trim_zeros(found.counts_by_degree, "b") != generators:
        raise RuntimeError(f"{name}: the generators are {found.counts_by_degree}")
    return seconds


def race(name: str, count: int, terms: int, generators: list[int]) -> str:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        ours = min(pool.starmap(first_call, [(name, count, generators)] * TURNS, chunksize=1))
    matrix = np.asfortranarray(np.random.default_rng(0).normal(size=(count, terms)))
    room = int(lapack.dgeqrf_lwork(*matrix.shape)[0])
    qr = min(timeit.repeat(lambda: lapack.dgeqrf(matrix, room, True), number=1, repeat=TURNS))
    return f"{name}, {count} × {terms}: {ours:.3f} s / {qr:.3f} s = {ours / qr:.2f}"


if __name__ == "__main__":
    for case in CASES:
        print(race(*case))
