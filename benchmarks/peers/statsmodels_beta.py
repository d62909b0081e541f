"""Fits the benchmark's beta regression with statsmodels: statsmodels_beta.py TABLE.csv SECONDS.

Prints the median time of a warm fit with standard errors, then the estimates.
With SECONDS = 0 it fits once, as a user's script would.
"""

import statistics
import sys
import time

import numpy as np
import pandas as pd
from statsmodels.othermod.betareg import BetaModel

table = pd.read_csv(sys.argv[1])
budget = float(sys.argv[2])
y = table["y"].to_numpy()
mean = np.column_stack([np.ones(len(y)), table[["x1", "x2", "x3", "x4", "x5"]].to_numpy()])
precision = np.ascontiguousarray(mean[:, :3])


def fit():
    start = time.perf_counter()
    result = BetaModel(y, mean, exog_precision=precision).fit(disp=0)
    assert np.isfinite(result.bse).all()
    return time.perf_counter() - start, result.params


seconds, estimates = fit()
if budget > 0:
    seconds = statistics.median(fit()[0] for _ in range(max(3, int(budget / seconds))))
print(seconds, *estimates)
