import os
import subprocess
import sys

FITS = """
import numpy as np
from stormtail.stats.gp.estimators import ESTIMATORS, fit_rows

excesses = np.random.default_rng(1).exponential(size=(20, 640))
print([fit_rows(excesses, estimator).shape.tolist() for estimator in ESTIMATORS])
"""


def test_the_run_that_compiles_gives_every_digit_that_later_runs_do(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = subprocess.check_output([sys.executable, "-c", FITS], env=environment)
    assert list(tmp_path.rglob("*.nbc"))
    assert subprocess.check_output([sys.executable, "-c", FITS], env=environment) == first
