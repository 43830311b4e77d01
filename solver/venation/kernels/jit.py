"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types

from venation.support.fingerprint import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])

VOID, BOOL, INT, FLOAT = types.void, types.boolean, types.int64, types.float64
INTS = types.Array(INT, 1, "C", readonly=True)
PAIRS = types.Array(INT, 2, "C", readonly=True)
OUT_INTS = types.Array(INT, 1, "C")
OUT_PAIRS = types.Array(INT, 2, "C")
OUT_SMALL_INTS = types.Array(types.int32, 1, "C")
MASK = types.Array(BOOL, 1, "C", readonly=True)
FLOATS = types.Array(FLOAT, 1, "C", readonly=True)
OUT = types.Array(FLOAT, 1, "C")
BLOCK = types.Array(FLOAT, 2, "C")

_FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def record(kind: Any, **members: Any) -> Any:
    """A named tuple's type in a signature, from the type of each of its fields.

    Numba converts nothing inside a named tuple, so its arrays are given as writable ones.
    """
    return types.BaseTuple.from_types([members[name] for name in kind._fields], kind)


def inlined(function: _Function) -> _Function:
    """A helper that is compiled into the kernels that call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function)


def kernel(signature: Any, *, checked: bool = True) -> Callable[[_Function], _Function]:
    """Compile at import, for one signature, and cache the machine code on disk.

    Compiling up front keeps it out of measured runtimes and lets forked workers share the code.
    Kernels release the GIL, so heartbeats run during a solve. Sums may be reordered, which lets
    them vectorise; nothing else of fast-math is allowed.

    Numba takes some 20 µs to check the types in named tuples, which is a tenth of a small network's
    step. A kernel that is not ``checked`` skips that, and its caller answers for every type.
    """

    def compile_(function: _Function) -> Any:
        # Numba checks a kernel's own file alone, and would miss a change in a helper that it
        # inlines. It names the cached files after this, so other sources find other files.
        function.__qualname__ = f"{function.__name__}.{fingerprint()}"
        try:
            # Numba tries NUMBA_CACHE_DIR, the package's folder, then the user's cache folder.
            compiled = numba.njit(signature, cache=True, **_FLAGS)(function)
        except (RuntimeError, OSError):  # None of them can be written, or the disk is full.
            compiled = numba.njit(signature, **_FLAGS)(function)
        if compiled.stats.cache_path and compiled.stats.cache_misses:
            _remove_stale(Path(compiled.stats.cache_path), Path(function.__code__.co_filename).stem)
        return compiled if checked else compiled.get_overload(signature)

    return compile_


def _remove_stale(cache: Path, module: str) -> None:
    """Delete the machine code that other sources left for a module's kernels."""
    for path in cache.glob(f"{module}.*.nb[ci]"):
        if fingerprint() not in path.name:
            with suppress(OSError):
                path.unlink()
