"""Optimal multi-commodity transport networks.

The names in ``__all__`` are the public interface; every submodule is internal. They are imported on
first use, so that reading the options or a stored result does not pay for SciPy and Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from venation.errors import ConvergenceWarning, InputError, VenationError
from venation.options import Options

if TYPE_CHECKING:
    from venation.formats import load
    from venation.methods.run import Step
    from venation.network import Network
    from venation.problem import Problem
    from venation.solution import Solution
    from venation.solving import solve

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "Network",
    "Options",
    "Problem",
    "Solution",
    "Step",
    "VenationError",
    "load",
    "solve",
]

_MODULES = {
    "Network": "network",
    "Problem": "problem",
    "Solution": "solution",
    "Step": "methods.run",
    "load": "formats",
    "solve": "solving",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
