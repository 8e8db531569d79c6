# SPDX-License-Identifier: GPL-3.0-or-later
"""OpenBLAS's cgemm on one core, as a peer for the stream product.

OpenBLAS picks its kernel as it loads, and NumPy has loaded it by now, perhaps on one that
OPENBLAS_CORETYPE holds back. So it is timed in a process of its own, which runs this file.
"""
import contextlib
import ctypes
import ctypes.util
import os
import subprocess
import sys
import time
from typing import Callable, Iterator

import numpy as np

# Named outright, since OpenBLAS falls back to SSE on a processor newer than itself.
_CORE_TYPES = {"avx512": "SkylakeX", "avx2": "Haswell"}

_ROW_MAJOR, _AS_IT_IS, _TRANSPOSED = 101, 111, 112

Timer = Callable[[int, int, int, float], float]


@contextlib.contextmanager
def cgemm_timer(instruction_set: str) -> Iterator[tuple[str, Timer] | None]:
    """The name of OpenBLAS's kernel and a timer for it, or None if it is not installed.

    `timer(inputs, outputs, items, seconds)` returns items a second.
    """
    library = ctypes.util.find_library("openblas")
    if library is None:
        yield None
        return
    environment = {key: value for key, value in os.environ.items()
                   if not key.startswith("OPENBLAS_")}
    environment.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    if instruction_set in _CORE_TYPES:
        environment["OPENBLAS_CORETYPE"] = _CORE_TYPES[instruction_set]
    with subprocess.Popen([sys.executable, __file__, library], env=environment, text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          start_new_session=True) as peer:
        def answer() -> str:
            line = peer.stdout.readline() if peer.stdout else ""
            if not line:
                raise OSError(f"the process that times {library} has ended")
            return line.strip()

        def timer(inputs: int, outputs: int, items: int, seconds: float) -> float:
            print(inputs, outputs, items, seconds, file=peer.stdin, flush=True)
            return float(answer())

        yield answer(), timer


def _items_per_second(blas: ctypes.CDLL, inputs: int, outputs: int, items: int,
                      seconds: float) -> float:
    """With the weights in whichever order suits it better."""
    rails = np.random.default_rng(0).standard_normal
    arrays = [rails(2 * size, np.float32)
              for size in (items * inputs, inputs * outputs, items * outputs)]
    arrays += [np.ones(1, np.complex64), np.zeros(1, np.complex64)]
    stream, weights, out, one, zero = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
    rates = []
    for order, stride in (_AS_IT_IS, outputs), (_TRANSPOSED, inputs):
        calls, start = 0, time.thread_time()
        while (elapsed := time.thread_time() - start) < seconds / 2 or not calls:
            for _ in range(4):
                blas.cblas_cgemm(_ROW_MAJOR, _AS_IT_IS, order, items, outputs, inputs,
                                 one, stream, inputs, weights, stride, zero, out, outputs)
            calls += 4
        rates.append(calls * items / elapsed)
    return max(rates)


def _serve(library: str) -> None:
    blas = ctypes.CDLL(library)
    blas.openblas_get_corename.restype = ctypes.c_char_p
    print(blas.openblas_get_corename().decode(), flush=True)
    for request in sys.stdin:
        inputs, outputs, items, seconds = request.split()
        print(_items_per_second(blas, int(inputs), int(outputs), int(items), float(seconds)),
              flush=True)


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):
        _serve(sys.argv[1])
