"""Open Matrix (OMX) demand: matrices under /data and zone labels under /lookup, in HDF5."""

import io
from typing import Any

import numpy as np

from venation.errors import InputError
from venation.formats.files import File
from venation.formats.records import Trips
from venation.support import limits

_ROWS_AT_ONCE = 256


def is_hdf5(file: File) -> bool:
    return file.data.startswith(b"\x89HDF")


def read_omx(file: File) -> Trips:
    try:
        import h5py
    except ImportError:
        raise InputError(f"{file}: reading OMX needs the extra 'venation[omx]'") from None

    def datasets(root: Any, group: str) -> dict[str, Any]:
        """The arrays that are in this file: links and external storage would read other files."""
        if not isinstance(root.get(group, getlink=True), h5py.HardLink):
            return {}
        links = {name: root[group].get(name, getlink=True) for name in root[group]}
        own = {n: root[group][n] for n, link in links.items() if isinstance(link, h5py.HardLink)}
        return {
            name: array
            for name, array in own.items()
            if isinstance(array, h5py.Dataset) and not (array.external or array.is_virtual)
        }

    try:
        with h5py.File(io.BytesIO(file.data), "r") as root:
            return _trips(file, datasets(root, "data"), datasets(root, "lookup"))
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file}: this is not a readable OMX file ({error})") from None


def _trips(file: File, matrices: dict[str, Any], lookups: dict[str, Any]) -> Trips:
    context = file.context
    name = context.reading.volume or (next(iter(matrices)) if len(matrices) == 1 else "")
    if name not in matrices:
        listed = ", ".join(map(repr, matrices)) or "none"
        raise InputError(f"{file}: choose a matrix with --volume; it holds {listed}")
    matrix = matrices[name]
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{file}: matrix {name!r} has shape {matrix.shape}, which is not square")
    if matrix.size > limits.MATRIX_CELLS:
        raise InputError(
            f"{file}: matrix {name!r} is past the limit of {limits.MATRIX_CELLS:,} cells"
        )
    zones = _zones(file, lookups, len(matrix))
    context.understood["demand columns"] = f"matrix {name!r}"

    parts = []
    for start in range(0, len(matrix), _ROWS_AT_ONCE):
        block = np.asarray(matrix[start : start + _ROWS_AT_ONCE], dtype=np.float64)
        rows, columns = np.nonzero(block)
        parts.append((rows + start, columns, block[rows, columns]))
    i, j, volumes = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))

    def where(k: int) -> str:
        return f"{file}, matrix {name!r}, row {i[k] + 1}, column {j[k] + 1}"

    for k in np.flatnonzero(~(np.isfinite(volumes) & (volumes > 0)))[:1]:
        raise InputError(f"{where(k)}: {volumes[k]:g} is negative or not finite")
    origins, destinations = ([zones[k] for k in side.tolist()] for side in (i, j))
    return Trips(str(file), origins, destinations, volumes, where)


def _zones(file: File, lookups: dict[str, Any], count: int) -> list[str]:
    fitting = [
        name for name, a in lookups.items() if a.shape == (count,) and a.dtype.itemsize <= 1024
    ]
    name = file.context.reading.node or (fitting[0] if len(fitting) == 1 else "")
    if not name and not fitting:
        file.context.note(f"{file} has no zone lookup; its rows were taken as nodes 1 to {count}")
        return [str(number + 1) for number in range(count)]
    if name not in fitting:
        listed = ", ".join(map(repr, fitting))
        raise InputError(f"{file}: choose a zone lookup with --node; it holds {listed}")
    return [z.decode() if isinstance(z, bytes) else str(z) for z in lookups[name][:].tolist()]
