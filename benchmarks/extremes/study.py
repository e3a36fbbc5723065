"""The level at a point in a cell of moving storms, and the stable fits: docs/evidence.md.

python benchmarks/extremes/study.py [--development] [--quick]
"""

import argparse
import time

from moving_storms import DEVELOPMENT, HELD_OUT, compare
from stable_fits import stability


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true", help="the development cases only")
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    options = parser.parse_args()
    cells, truth_years = (3, 1000) if options.quick else (30, 10_000)
    if options.development:
        compare(DEVELOPMENT, cells, truth_years, seed=1)
        return
    compare(HELD_OUT, cells, truth_years, seed=2)
    stability(4 * cells // 3, 4 * cells, seed=4)
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
