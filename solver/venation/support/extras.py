"""Optional dependencies."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from venation.errors import InputError

LU_BACKENDS = ("umfpack", "superlu")
BACKENDS = ("ldl", "direct", "cg", *LU_BACKENDS)
UMFPACK_ADVICE = "install the extra 'venation[umfpack]' (see docs/install.md)"
GIS_ADVICE = "install the extra 'venation[gis]' (see docs/install.md)"


def optional(module: str) -> Any:
    """A module of an extra, or None if it is not installed."""
    try:
        return import_module(module)
    except ImportError:
        return None


def gis(module: str, purpose: str) -> Any:
    """pyogrio, shapely or pyproj, without which ``purpose`` cannot be served."""
    if found := optional(module):
        return found
    raise InputError(f"{purpose} needs {module}: {GIS_ADVICE}")


def installed_backends() -> list[str]:
    """The back ends that this installation has, found without importing them."""
    has_umfpack = bool(find_spec("scikits") and find_spec("scikits.umfpack"))
    return [name for name in BACKENDS if has_umfpack or name != "umfpack"]


def require_backend(backend: str) -> None:
    if backend == "umfpack" and backend not in installed_backends():
        raise InputError(f"backend umfpack is not installed: {UMFPACK_ADVICE}, or use ldl")
