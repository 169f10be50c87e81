"""Numbers, lengths and titles as people write them."""

import math

import numpy as np

from ..gp.summary import in_digits

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figure(value: float, unit: str = "") -> str:
    """A number to three significant digits, with its unit."""
    if not math.isfinite(value):
        return "–"
    short = float(f"{value:.3g}")
    if 100 <= abs(short) < 1e10:
        text = f"{short:,.0f}"
    elif short == 0 or 1e-6 <= abs(short) < 100:
        text = np.format_float_positional(short + 0.0, trim="-")
    else:
        digits, power = f"{short:.2e}".split("e")
        text = f"{float(digits):g} × 10{str(int(power)).translate(_RAISED)}"
    return f"{text.replace('-', '−')} {unit}".strip()


def with_sd(value: float, sd: float, fewest: int = 4) -> tuple[str, str]:
    """An estimate and its sd, with enough digits that the rounding is less than the sd."""
    digits = next((n for n in range(fewest, 10) if sd >= abs(value) * 10 ** (1 - n)), fewest)
    decimals = digits - len(f"{abs(value):.0f}")
    if abs(value) >= 1000 and decimals > 0:  # `in_digits` gives whole numbers there.
        return f"{value:,.{decimals}f}", in_digits(sd, 2)
    return in_digits(value, digits), in_digits(sd, 2)


def volume_to(level: float, area: float, total: float) -> tuple[str, float]:
    """A title such as "Volume below 420", and that volume between a map and a level."""
    volume = level * area - total
    return f"Volume {'below' if volume >= 0 else 'above'} {level:.12g}", abs(volume)


def marked(title: str, mark: str) -> str:
    """A title after what has to be said of its data, as in "Invented data: depth"."""
    return f"{mark.capitalize()}: {title}" if mark else title


def length(value: float, unit: str) -> str:
    """A length in a space's unit."""
    return figure(value / 1e3, "km") if unit == "m" and value >= 1e3 else figure(value, unit)


def duration(value: float, unit: str) -> str:
    """A diffusion time or an area, in the square of a space's unit."""
    if unit == "m" and value >= 1e5:
        return figure(value / 1e6, "km²")
    return figure(value, unit and f"{unit}²")
