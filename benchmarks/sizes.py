"""The size and power of the tests, as the table in the docs. With --classic, of the papers' own tests."""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from support.sizes import TESTS, rejections

IS_CLASSIC = "--classic" in sys.argv
REPLICATIONS, OF_POWER, GAIN = (200, 100, 0.15) if IS_CLASSIC else (2000, 500, 0.15)


def row(design: tuple[int, int]) -> str:
    """The range of sizes over normal and heavy tails, and 2 and 30 methods; then the power with 2 and normal ones."""
    with threadpool_limits(1):
        sizes = [
            rejections(*design, *each, REPLICATIONS, classic=IS_CLASSIC) for each in product((False, True), (2, 30))
        ]
        power = rejections(*design, False, 2, OF_POWER, gain=GAIN, classic=IS_CLASSIC)
    cells = []
    for test in TESTS:
        shares = 100 * np.array([size[test] for size in sizes])
        cells.append(
            "–" if np.isnan(shares).all() else f"{shares.min():.1f}–{shares.max():.1f} ({100 * power[test]:.0f})"
        )
    return f"| {design[0]}, {design[1]} | {' | '.join(cells)} |"


if __name__ == "__main__":
    print(f"| Rounds, overlap | {' | '.join(TESTS)} |\n|---|{'--:|' * len(TESTS)}")
    with ProcessPoolExecutor() as pool:
        print(*pool.map(row, product((20, 60, 180), (0, 3, 7))), sep="\n")
