"""Prints the median time of the weighted cross-product of a ROWS x COLUMNS matrix, and then of the BLAS call alone."""

import statistics
import sys
import timeit

import numpy as np

rng = np.random.default_rng(1)
x = rng.uniform(-1, 1, (int(sys.argv[1]), int(sys.argv[2])))
weights = rng.uniform(-1, 1, len(x))
weighted = x * weights[:, None]
for product in (lambda: x.T @ (x * weights[:, None]), lambda: x.T @ weighted):
    print(statistics.median(timeit.repeat(product, number=1, repeat=15)))
