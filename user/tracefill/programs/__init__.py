"""One module per program: ``programs.spfxy.main`` is ``sfspfxy``."""

import gc
import os

# The methods share out their own work. A pool of BLAS threads would only slow start-up.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Importing Numba makes many objects and no garbage, so frequent collections only cost time.
gc.set_threshold(300_000)
