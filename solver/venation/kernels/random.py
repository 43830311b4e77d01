"""Random numbers for use inside kernels, from a state that the caller owns."""

from venation.kernels.jit import inlined
from venation.support.arrays import Indices

_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_BITS = 40


@inlined
def uniform(state: Indices) -> float:
    """A number in [0, 1): the top bits of a linear congruential generator modulo 2⁶⁴."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    return ((state[0] >> (64 - _BITS)) & (2**_BITS - 1)) / 2.0**_BITS
