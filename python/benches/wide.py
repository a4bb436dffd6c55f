"""Prints the time of wide fits over that of one LAPACK QR of N × (|O| + |G|)."""

import timeit

import numpy as np
from scipy.linalg import lapack

import vanishing_ideal as vi

CASES = [(5000, 12, 4, 3, 20), (6000, 64, 8, 2, 3), (6000, 96, 12, 2, 2), (6000, 128, 16, 2, 1)]
"""The points, the variables, their rank, the degree, and the turns that each side gets."""


def race(count: int, variables: int, rank: int, degree: int, turns: int) -> str:
    rng = np.random.default_rng(0)
    points = np.tanh(
        rng.normal(size=(count, rank)) @ rng.normal(size=(rank, variables)) / rank**0.5
    )
    basis = vi.abm(points, 0.002, max_degree=degree)
    order_terms, polynomials = len(basis.order_terms), len(basis.polynomials)
    matrix = np.asfortranarray(rng.normal(size=(count, order_terms + polynomials)))
    room = int(lapack.dgeqrf_lwork(*matrix.shape)[0])
    ours = min(
        timeit.repeat(lambda: vi.abm(points, 0.002, max_degree=degree), number=1, repeat=turns)
    )
    qr = min(timeit.repeat(lambda: lapack.dgeqrf(matrix, room, True), number=1, repeat=turns))
    sizes = f"{count} × {variables}, |O| {order_terms}, |G| {polynomials}"
    return f"{sizes}: {ours:.3f} s / {qr:.3f} s = {ours / qr:.2f}"


if __name__ == "__main__":
    for case in CASES:
        print(race(*case))
