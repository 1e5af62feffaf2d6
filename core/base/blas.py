"""The same linear algebra in every process: one thread, of one library.

Our matrices are small, so more threads only get in each other's way. They also add in another
order, so the last digits of a result would depend on how many there were. Inside QGIS it is too
late to say so in the environment, which a library reads once, on loading.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_OPENBLAS = [(start, end) for start in ("", "scipy_") for end in ("", "64_")]
_GET_AND_SET = [
    *((f"{a}openblas_get_num_threads{z}", f"{a}openblas_set_num_threads{z}") for a, z in _OPENBLAS),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
]
_lock = threading.Lock()
_earlier: list[list[int]] = []


@cache
def _controls() -> list[tuple[Any, Any]]:
    """The functions that get and set each library's number of threads."""
    found = []
    for name in ("numpy.linalg._umath_linalg", "scipy.linalg._fblas"):
        module, package = Path(str(import_module(name).__file__)), name.partition(".")[0]
        # Only Windows does not look through a module to the libraries that it links.
        bundled = module.parents[2].glob(f"{package}.libs/*openblas*.dll")
        for path in (module, *bundled, *module.parents[1].glob(".libs/*openblas*.dll")):
            with suppress(OSError):
                library = ctypes.CDLL(str(path))
                found += [(library[a], library[b]) for a, b in _GET_AND_SET if hasattr(library, a)]
    return found


@contextmanager
def one_thread() -> Iterator[None]:
    """The last of several users puts the numbers of threads back."""
    with _lock:
        _earlier.append([get() for get, _ in _controls()])
        for _, put in _controls():
            put(1)
    try:
        yield
    finally:
        with _lock:
            for (_, put), count in zip(_controls(), _earlier.pop(), strict=True):
                put(count)


def same_arithmetic() -> dict[str, str]:
    """The environment in which another process gets the digits that `one_thread` gives here."""
    names = ("OPENBLAS", "OMP", "MKL") if _controls() else ()
    environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in names}
    # QGIS on Linux links GSL's BLAS, which then stands in for the one that numpy asks for.
    if sys.platform == "linux" and hasattr(program := ctypes.CDLL(None), "cblas_dgemm"):
        place = (ctypes.c_char_p * 4)()
        if program.dladdr(program.cblas_dgemm, place) and (library := place[0]):
            environment["LD_PRELOAD"] = f"{os.getenv('LD_PRELOAD', '')} {os.fsdecode(library)}"
    return environment


def matrix_product(left: Any, right: Any) -> Any:
    """`left @ right` for large matrices. Under GSL, numpy's own takes many times as long."""
    from scipy.linalg import get_blas_funcs

    # BLAS wants columns to be contiguous, which they are in the transpose of a usual array.
    (a, flip_a), (b, flip_b) = (
        (each, True) if each.flags.f_contiguous else (each.T, False) for each in (right, left)
    )
    return get_blas_funcs("gemm", (a, b))(1.0, a, b, trans_a=flip_a, trans_b=flip_b).T
