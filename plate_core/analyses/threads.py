"""Keep BLAS to one thread while the package works.

numpy and scipy each bring their own pool of BLAS threads. On matrices as small as most of ours,
the two pools fight over the cores, and everything takes twice as long or worse.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_USERS_CHOICE = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    if any(name in os.environ for name in _USERS_CHOICE):
        yield
    else:
        with _controller().limit(limits=1, user_api="blas"):
            yield
