"""A drawing as one block of bytes, which `web/packets.js` opens.

The block holds the length of a JSON text, that text, and the arrays to which the text points.
Bokeh would send each array as two messages of its own.
"""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The largest 16-bit number stands for a gap.
_GAP = 65535


def packed(drawing: dict[str, Any]) -> bytes:
    """The bytes of a drawing. Arrays are flattened, and numbers that are not finite become null."""
    arrays = bytearray()

    def as_json(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: as_json(item) for key, item in _compact(value).items()}
        if isinstance(value, list | tuple):
            return [as_json(item) for item in value]
        if isinstance(value, np.ndarray):
            array = value.astype(np.int32) if value.dtype.kind == "i" else value
            pointer = {"$array": [array.dtype.name, len(arrays), array.size]}
            # A typed array in JavaScript must start at a multiple of its item's size.
            arrays.extend(array.tobytes() + bytes(-array.nbytes % 8))
            return pointer
        scalar = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(scalar, float) and not math.isfinite(scalar) else scalar

    text = json.dumps(as_json(drawing), separators=(",", ":")).encode()
    text += b" " * (-(4 + len(text)) % 8)
    return len(text).to_bytes(4, "little") + text + arrays


def _compact(drawing: dict[str, Any]) -> dict[str, Any]:
    """The drawing with coordinates rounded to 16 bits, and all instalments but the last to 8.

    The `paths` and their `instalments` (the counted kernel after more and more paths) are the bulk
    of a saved notebook, and of each step of t. Colours have only 8 bits anyway.
    """
    if isinstance(paths := drawing.get("paths"), np.ndarray) and paths.size:
        drawing = drawing | {"paths": _quantised(paths.reshape(-1, 3))}
    if instalments := drawing.get("instalments"):
        early = [
            instalment | {"values": _as_square_roots(instalment["values"])}
            for instalment in instalments[:-1]
        ]
        drawing = drawing | {"instalments": [*early, instalments[-1]]}
    return drawing


def _as_square_roots(values: NDArray[Any]) -> dict[str, Any]:
    """Non-negative values as 8-bit levels, where value = step × level²."""
    step = float(values.max(initial=0)) / 255**2 or 1.0
    return {"$roots": np.rint(np.sqrt(values / step)).astype(np.uint8), "step": step}


def _quantised(points: NDArray[Any]) -> dict[str, Any]:
    """Each column as 16-bit levels, where value = low + step × level."""
    columns = np.ascontiguousarray(points.T)
    low, high = (np.nan_to_num(end.reduce(columns, axis=1)) for end in (np.fmin, np.fmax))
    step = (high.astype(float) - low) / (_GAP - 1)
    levels = np.rint((columns - low[:, None]) / np.where(step, step, 1)[:, None].astype(np.float32))
    levels[np.isnan(levels)] = _GAP
    return {"$levels": levels.T.astype(np.uint16), "low": low.tolist(), "step": step.tolist()}
