"""Settings for a process that does Betapoint's numerical work: the command line, and the window's worker."""

import gc

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the limit below reaches it)
from threadpoolctl import threadpool_limits


def tune_process() -> None:
    # The matrices are too small to gain from threads, and sums must come out the same in every process.
    threadpool_limits(1)
    # Once a large block has been freed, glibc keeps freed memory. Until then every batch faults its pages in anew.
    np.empty(3_000_000)
    gc.freeze()  # the libraries' objects are here to stay; a full collection would walk them all
    gc.enable()
