"""Prints the time of wide fits over that of one LAPACK QR of N × (|O| + |G|).

Each fit is the first call of a new process.
"""

import multiprocessing
import time
import timeit

import numpy as np
from scipy.linalg import lapack

import vanishing_ideal as vi

CASES = [(5000, 12, 4, 3, 20), (6000, 64, 8, 2, 3), (6000, 96, 12, 2, 2), (6000, 128, 16, 2, 1)]
"""The points, the variables, their rank, the degree, and the turns that each side gets."""


def first_call(count: int, variables: int, rank: int, degree: int) -> tuple[float, int, int]:
    """The seconds of a fit, and its numbers of order terms and polynomials."""
    rng = np.random.default_rng(0)
    latent, mixing = rng.normal(size=(count, rank)), rng.normal(size=(rank, variables))
    # A matrix product would leave the threads of NumPy's BLAS spinning during the fit.
    points = np.tanh(np.einsum("ik,kj->ij", latent, mixing) / rank**0.5)
    start = time.perf_counter()
    basis = vi.abm(points, 0.002, max_degree=degree)
    return time.perf_counter() - start, len(basis.order_terms), len(basis.polynomials)


def race(count: int, variables: int, rank: int, degree: int, turns: int) -> str:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        fits = pool.starmap(first_call, [(count, variables, rank, degree)] * turns, chunksize=1)
    ours, order_terms, polynomials = min(fits)
    shape = (count, order_terms + polynomials)
    matrix = np.asfortranarray(np.random.default_rng(0).normal(size=shape))
    room = int(lapack.dgeqrf_lwork(*matrix.shape)[0])
    qr = min(timeit.repeat(lambda: lapack.dgeqrf(matrix, room, True), number=1, repeat=turns))
    sizes = f"{count} × {variables}, |O| {order_terms}, |G| {polynomials}"
    return f"{sizes}: {ours:.3f} s / {qr:.3f} s = {ours / qr:.2f}"


if __name__ == "__main__":
    for case in CASES:
        print(race(*case))
