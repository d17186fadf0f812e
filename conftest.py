"""Settings that the notebooks' kernels must inherit, so they are made before anything starts."""

import os

os.environ["PLATE_CORE_QUIET"] = "1"
os.environ.pop("PLATE_CORE_FIGURES", None)
os.environ.pop("MPLBACKEND", None)
# The matrices are small: extra BLAS threads only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
