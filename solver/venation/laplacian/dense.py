"""Dense pieces that the kernels on panels share. Matrices are (pointer, distance between rows)."""

from venation.kernels.jit import inlined
from venation.kernels.pointers import Pointer, at, gemm

Matrix = tuple[Pointer, int]

# Under this many multiply–adds, a call to BLAS costs more than it saves.
_SMALL_PRODUCT = 200


@inlined
def add_scaled(count: int, factor: float, source: Pointer, target: Pointer) -> None:
    for i in range(count):
        target[i] += factor * source[i]


@inlined
def dot(count: int, left: Pointer, right: Pointer) -> float:
    total = 0.0
    for i in range(count):
        total += left[i] * right[i]
    return total


@inlined
def multiply(rows: int, size: int, a: Matrix, square: Pointer, product: Matrix) -> None:
    """product = a · square, where a is rows × size."""
    if rows * size * size > _SMALL_PRODUCT:
        gemm(False, (rows, size, size), a, (square, size), 0.0, product)
        return
    for i in range(rows):
        for j in range(size):
            total = 0.0
            for k in range(size):
                total += a[0][i * a[1] + k] * square[j * size + k]  # The square is symmetric.
            product[0][i * product[1] + j] = total


@inlined
def update_later_panels(
    rows: Pointer,
    count: int,
    places: Pointer,
    lines: Pointer,
    run_ends: Pointer,
    left: Pointer,
    right: Pointer,
    shape: tuple[int, int],
    scratch: Pointer,
    panels: Pointer,
) -> None:
    """Add leftᵀ · right to the later panels' entries (i, j), i ≤ j, for i and j among ``rows``.

    ``left`` and ``right`` have ``count`` columns, and ``shape`` = (rows, distance between rows).
    """
    depth, stride = shape
    start = 0
    while start < count:
        stop, rest = start + 1, count - start
        while stop < count and rows[stop] < run_ends[rows[start]]:
            stop += 1
        if depth > 1 and (stop - start) * rest * depth > _SMALL_PRODUCT:
            a, b = (at(left, start), stride), (at(right, start), stride)
            gemm(True, (stop - start, rest, depth), a, b, 0.0, (scratch, rest))
            for i in range(stop - start):
                line, update = at(panels, lines[rows[start + i]]), at(scratch, i * rest)
                if places[rest - 1] - places[i] == rest - 1 - i:  # No gaps, so it vectorises.
                    add_scaled(rest - i, 1.0, at(update, i), at(line, places[i]))
                    continue
                for j in range(i, rest):
                    line[places[j]] += update[j]
        else:
            for i in range(stop - start):
                line = at(panels, lines[rows[start + i]])
                for k in range(depth):
                    factor, other = left[k * stride + start + i], at(right, k * stride + start)
                    for j in range(i, rest if factor else 0):
                        line[places[j]] += factor * other[j]
        start, places = stop, at(places, rest)
