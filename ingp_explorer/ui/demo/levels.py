"""Fields as small whole numbers, which `web/levels.js` turns back."""

from typing import Any

import numpy as np

from ..._internal.arrays import Vector


def as_levels(values: Vector, *, bits: int = 16, keeps_zero: bool = False) -> dict[str, Any]:
    """The values, rounded to low + step × level, where each level is an integer of `bits` bits.

    With `keeps_zero` the range is symmetric, so that 0 is exactly one of the levels.
    """
    top = 2**bits - 2  # An even number, so that one level is the exact middle.
    high = float(np.abs(values).max() if keeps_zero else values.max())
    low = -high if keeps_zero else float(values.min())
    step = (high - low) / top
    levels = np.rint((values - low) / (step or 1)).astype(f"uint{bits}")
    return {"levels": levels, "low": low, "step": step}
