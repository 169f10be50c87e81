"""Standard normal draws in bulk. Drawn one by one, they would cost more than a path's steps.

Many small generators, called lanes, run side by side in a loop without calls or branches, which the
compiler vectorises. The loop uses only arithmetic and roots, so every machine draws the same
numbers.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from .arrays import Vector
from .jit import compiled, piece

LANES = 256
#: Four words for each of the generators, word by word.
Lanes: TypeAlias = NDArray[uint32]

#: The bits of √½ in single precision.
_ROOT_HALF = 0x3F3504F3
#: Taylor's series in x², highest power first: sin(x) / x, cos(x), and 2 artanh(x) / x.
_SINE = tuple(float32((-1) ** k / math.factorial(2 * k + 1)) for k in range(6, -1, -1))
_COSINE = tuple(float32((-1) ** k / math.factorial(2 * k)) for k in range(6, -1, -1))
_ARTANH = tuple(float32(2 / (2 * k + 1)) for k in range(3, -1, -1))


def seeded_lanes(rng: np.random.Generator) -> Lanes:
    """Generators whose states are drawn from `rng`."""
    return rng.bit_generator.random_raw(2 * LANES).view(uint32)


@piece
def _next_word(lanes: Lanes, i: int) -> uint32:
    """The next 32 bits of lane i, by Doty-Humphrey's SFC32, a small sibling of NumPy's SFC64."""
    a, b, c, counter = lanes[i], lanes[LANES + i], lanes[2 * LANES + i], lanes[3 * LANES + i]
    word = uint32(a + b + counter)
    lanes[i], lanes[LANES + i] = b ^ (b >> 9), c + (c << 3)
    lanes[2 * LANES + i], lanes[3 * LANES + i] = uint32(c << 21 | c >> 11) + word, counter + 1
    return word


@piece
def _series(terms: tuple[float32, ...], x: float32) -> float32:
    """The polynomial in x² with the coefficients `terms`, by Horner's rule."""
    total = float32(0)
    for term in terms:
        total = total * (x * x) + term
    return total


@piece
def _radius(word: uint32) -> float32:
    """√(−2 log u) for a uniform u = m 2^e, with m near 1. The largest is 6.7."""
    bits = float32((float32(int32(word >> 1)) + float32(0.5)) * float32(2.0**-31)).view(int32)
    e = int32(int32(bits - _ROOT_HALF) >> 23)
    m = int32(bits - (e << 23)).view(float32)
    x = (m - float32(1)) / (m + float32(1))
    return np.sqrt(float32(-2) * (float32(e) * float32(math.log(2)) + x * _series(_ARTANH, x)))


@piece
def draw_pairs(lanes: Lanes, pairs: Vector) -> None:
    """Box and Muller's method. Each lane's pair goes to `pairs[i]` and `pairs[LANES + i]`."""
    for i in range(LANES):
        radius, word = _radius(_next_word(lanes, i)), _next_word(lanes, i)
        # The angle covers half of the circle, and the word's last bit picks the half.
        angle = float32(int32(word)) * float32(math.pi * 2.0**-32)
        radius = -radius if word & 1 else radius
        pairs[i] = radius * _series(_COSINE, angle)
        pairs[LANES + i] = radius * angle * _series(_SINE, angle)


@compiled
def normals(lanes: Lanes, n: int, sd: float) -> Vector:
    """`n` independent draws from the normal distribution with mean 0 and the given sd."""
    draws, pairs = np.empty(n), np.empty(2 * LANES, float32)
    for first in range(0, n, 2 * LANES):
        draw_pairs(lanes, pairs)
        batch = draws[first : first + 2 * LANES]
        for i in range(len(batch)):
            batch[i] = sd * pairs[i]
    return draws
