"""Optional dependencies."""

from importlib.util import find_spec

from venation.errors import InputError


def require_backend(backend: str) -> None:
    """Refuse a back end that is not installed here, without importing it."""
    if backend == "umfpack" and not (find_spec("scikits") and find_spec("scikits.umfpack")):
        raise InputError(
            "backend umfpack needs scikit-umfpack: install the extra 'venation[umfpack]' "
            "(see docs/install.md), or use backend ldl or superlu"
        )
