"""A drawing as one block of bytes, which `web/packets.js` opens.

It has the length of a JSON text, that text, and the arrays to which it points. Bokeh would send
each array as two messages of its own.
"""

import json
import math
from typing import Any

import numpy as np


def packed(drawing: dict[str, Any]) -> bytes:
    """Arrays are flattened, and numbers that are not finite become null."""
    arrays = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(own) for key, own in value.items()}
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
