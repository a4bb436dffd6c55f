"""Prints the time of a fit of htru2 from Python over that from Rust. Needs VANISHING_DATA."""

import os
import subprocess
import timeit
from pathlib import Path

import numpy as np

import vanishing_ideal as vi


def main() -> None:
    lines = Path(os.environ["VANISHING_DATA"], "htru2.csv").read_text().split()
    table = np.loadtxt(lines, delimiter=",")[:, :-1]
    points = np.asfortranarray((table - table.min(0)) / np.ptp(table, axis=0))
    command = ["cargo", "bench", "--quiet", "--all-features", "--bench", "speed", "--", "htru2"]
    rust, python = [], []
    for _ in range(5):
        rust.append(float(subprocess.check_output(command, cwd=Path(__file__).parents[2])))
        python.append(min(timeit.repeat(lambda: vi.abm(points, 1e-3), number=1, repeat=80)))
    print(f"{min(python):.4f} s / {min(rust):.4f} s = {min(python) / min(rust):.2f}")


if __name__ == "__main__":
    main()
