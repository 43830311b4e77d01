"""Optional dependencies."""

from importlib.util import find_spec

from venation.errors import InputError

BACKENDS = ("ldl", "umfpack", "superlu")
UMFPACK_ADVICE = "install the extra 'venation[umfpack]' (see docs/install.md)"


def installed_backends() -> list[str]:
    """The back ends that this installation has, found without importing them."""
    has_umfpack = bool(find_spec("scikits") and find_spec("scikits.umfpack"))
    return [name for name in BACKENDS if has_umfpack or name != "umfpack"]


def require_backend(backend: str) -> None:
    if backend == "umfpack" and backend not in installed_backends():
        raise InputError(f"backend umfpack is not installed: {UMFPACK_ADVICE}, or use ldl")
