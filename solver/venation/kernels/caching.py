"""When a kernel is compiled, and how its machine code is kept on disk and fetched."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from venation.support.fingerprint import fingerprint


class Kernel:
    """Loaded at its first call, so that a first solve compiles only the kernels that it uses."""

    declared: ClassVar[list["Kernel"]] = []
    seconds_loading: ClassVar[float] = 0.0
    loading: ClassVar[threading.Lock] = threading.Lock()

    def __init__(
        self, function: Callable[..., Any], signature: Any, flags: dict[str, Any], *, checked: bool
    ) -> None:
        update_wrapper(self, function)
        self._function, self._signature, self._flags = function, signature, flags
        self._checked = checked
        self._entry: Callable[..., Any] | None = None
        self.was_cached = False
        self.declared.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return (self._entry or self.load())(*arguments)

    def load(self) -> Callable[..., Any]:
        with self.loading:
            if self._entry is None:
                started = time.perf_counter()
                compiled = self._compiled()
                self._entry = compiled if self._checked else compiled.get_overload(self._signature)
                Kernel.seconds_loading += time.perf_counter() - started
            return self._entry

    def _compiled(self) -> Any:
        function, signature = self._function, self._signature
        # Numba checks a kernel's own file alone, and would miss a change in a helper that it
        # inlines. It names the cached files after this, so other sources find other files.
        function.__qualname__ = f"{function.__name__}.{fingerprint()}"
        try:
            # Numba tries NUMBA_CACHE_DIR, the package's folder, then the user's cache folder.
            compiled = numba.njit(cache=True, **self._flags)(function)
            self.was_cached = _fetch(compiled, signature)
            compiled.compile(signature)
        except (RuntimeError, OSError):  # None of them can be written, or the disk is full.
            return numba.njit(signature, **self._flags)(function)
        compiled.disable_compile()
        if compiled.stats.cache_misses:
            _remove_stale(Path(compiled.stats.cache_path), Path(function.__code__.co_filename).stem)
        return compiled


def load_kernels() -> None:
    """Load every kernel of the modules imported so far, for forked processes to share."""
    for kernel in Kernel.declared:
        kernel.load()


def solving_clock() -> float:
    """Seconds, on a clock that stands while kernels load. Runtimes and time limits go by it."""
    return time.perf_counter() - Kernel.seconds_loading


class _Unrefreshed:
    """Numba's context, less the loading of all that it can compile."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def refresh(self) -> None:
        pass


def _fetch(compiled: Any, signature: Any) -> bool:
    """Take the cached machine code, without what Numba first imports in case it has to compile.

    That is a quarter of a short command. This goes past Numba's public interface, so where it
    fails in any way, `compile` finds the same code by the usual route.
    """
    with suppress(Exception):
        rtsys.initialize(compiled.targetctx)
        if cached := FunctionCache(compiled.py_func).load_overload(
            signature, _Unrefreshed(compiled.targetctx)
        ):
            compiled.add_overload(cached)
            return True
    return False


def _remove_stale(cache: Path, module: str) -> None:
    """Delete the machine code that other sources left for a module's kernels."""
    for path in cache.glob(f"{module}.*.nb[ci]"):
        if fingerprint() not in path.name:
            with suppress(OSError):
                path.unlink()
