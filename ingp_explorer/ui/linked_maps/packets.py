"""A drawing as one block of bytes, which `web/packets.js` opens.

It has the length of a JSON text, that text, and the arrays to which it points. Bokeh would send
each array as two messages of its own.
"""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The largest 16-bit number stands for a gap.
_GAP = 65535


def packed(drawing: dict[str, Any]) -> bytes:
    """Arrays are flattened, and numbers that are not finite become null."""
    arrays = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(own) for key, own in _compact(value).items()}
        if isinstance(value, list | tuple):
            return [plain(own) for own in value]
        if isinstance(value, np.ndarray):
            own = value.astype(np.int32) if value.dtype.kind == "i" else value
            pointer = {"$array": [own.dtype.name, len(arrays), own.size]}
            arrays.extend(own.tobytes() + bytes(-own.nbytes % 8))
            return pointer
        own = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(own, float) and not math.isfinite(own) else own

    text = json.dumps(plain(drawing), separators=(",", ":")).encode()
    text += b" " * (-(4 + len(text)) % 8)
    return len(text).to_bytes(4, "little") + text + arrays


def _compact(drawing: dict[str, Any]) -> dict[str, Any]:
    """The `paths` and their `instalments` are the bulk of a saved notebook, and of each step of t.

    So coordinates are rounded to 16 bits, and all instalments but the last to 8, as colours are.
    """
    if isinstance(paths := drawing.get("paths"), np.ndarray) and paths.size:
        drawing = drawing | {"paths": _quantised(paths.reshape(-1, 3))}
    if instalments := drawing.get("instalments"):
        early = [own | {"values": _shaded(own["values"])} for own in instalments[:-1]]
        drawing = drawing | {"instalments": [*early, instalments[-1]]}
    return drawing


def _shaded(values: NDArray[Any]) -> dict[str, Any]:
    """Values from 0 up, as step × level²."""
    step = float(values.max(initial=0)) / 255**2 or 1.0
    return {"$roots": np.rint(np.sqrt(values / step)).astype(np.uint8), "step": step}


def _quantised(points: NDArray[Any]) -> dict[str, Any]:
    """Each column as low + step × level."""
    columns = np.ascontiguousarray(points.T)
    low, high = (np.nan_to_num(end.reduce(columns, axis=1)) for end in (np.fmin, np.fmax))
    step = (high.astype(float) - low) / (_GAP - 1)
    levels = np.rint((columns - low[:, None]) / np.where(step, step, 1)[:, None].astype(np.float32))
    levels[np.isnan(levels)] = _GAP
    return {"$levels": levels.T.astype(np.uint16), "low": low.tolist(), "step": step.tolist()}
