"""The negative part of a symmetric matrix, in single precision and beside other threads.

NumPy would work in double precision, which takes twice as long, and SciPy's own wrapper holds the GIL.
"""

import ctypes

import numpy as np
from numba.extending import get_cython_function_address

_ssyevd = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(
    get_cython_function_address("scipy.linalg.cython_lapack", "ssyevd")
)


def negative_factor(matrix: np.ndarray) -> np.ndarray:
    """F, such that the matrix plus FᵀF is the nearest positive semidefinite one."""
    size = len(matrix)
    vectors, values = np.array(matrix, dtype=np.float32, order="C"), np.zeros(size, np.float32)
    work, whole_work = np.empty(1 + 70 * size + 2 * size**2, np.float32), np.empty(3 + 5 * size, np.intc)
    order, length, whole_length, failure = (np.array([n], np.intc) for n in (size, len(work), len(whole_work), 0))
    arrays = (order, vectors, order, values, work, length, whole_work, whole_length, failure)
    _ssyevd(b"V", b"L", *(array.ctypes.data for array in arrays))
    count = 0 if failure[0] else int((values < 0).sum())
    return np.asarray(vectors[:count] * np.sqrt(-values[:count])[:, None])
