"""One module per program: ``programs.spfxy.main`` is ``sfspfxy``."""

import os

# The methods share out their own work. A pool of BLAS threads would only slow start-up.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
