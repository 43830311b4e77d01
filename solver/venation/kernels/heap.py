"""A binary heap for use inside kernels. Its caller keeps the size, and answers for the room."""

from venation.kernels.jit import inlined
from venation.kernels.pointers import Pointer


@inlined
def push(keys: Pointer, items: Pointer, size: int, key: float, item: int) -> int:
    """Returns the new size."""
    place = size
    while place and keys[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[place], items[place], place = keys[parent], items[parent], parent
    keys[place], items[place] = key, item
    return size + 1


@inlined
def drop_least(keys: Pointer, items: Pointer, size: int) -> int:
    """Remove the entry at place 0. Returns the new size."""
    size, place = size - 1, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1 + int(keys[2 * place + 2] < keys[2 * place + 1])
        if keys[child] >= keys[size]:
            break
        keys[place], items[place], place = keys[child], items[child], child
    keys[place], items[place] = keys[size], items[size]
    return size
