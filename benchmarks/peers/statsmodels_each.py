"""Fits a beta regression to each row of a matrix with statsmodels: statsmodels_each.py SAMPLES.csv MATRIX.csv COUNT.

Prints the seconds that a response takes, over the first COUNT, then each of their estimates for the group.
Reading and writing are not timed.
"""

import sys
import time

import numpy as np
import pandas as pd
from statsmodels.othermod.betareg import BetaModel

samples = pd.read_csv(sys.argv[1], index_col=0)
matrix = pd.read_csv(sys.argv[2], index_col=0, nrows=int(sys.argv[3]))[samples.index].to_numpy()
age = (samples["age"] - samples["age"].mean()) / samples["age"].std()  # Its search is slower on the raw scale.
design = np.column_stack([np.ones(len(samples)), samples["group"] == "treated", age])

start = time.perf_counter()
results = []
for y in matrix:
    fit = BetaModel(y, design).fit(disp=0)
    results.append((fit.params, fit.bse, fit.pvalues))
print((time.perf_counter() - start) / len(matrix), *(params[1] for params, _, _ in results))
