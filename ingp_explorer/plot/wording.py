"""Numbers as the page shows them."""

import math


def figure(value: float, unit: str = "") -> str:
    """Three significant digits, without an exponent where that is readable."""
    if not math.isfinite(value):
        return "–"
    short = float(f"{value:.3g}")
    text = f"{short:,.0f}" if 100 <= abs(short) < 1e7 else f"{short:.3g}"
    return f"{text.replace('-', '−')} {unit}".strip()


def length(value: float, unit: str) -> str:
    """A length in a space's unit."""
    return figure(value / 1e3, "km") if unit == "m" and value >= 1e3 else figure(value, unit)


def duration(value: float, unit: str) -> str:
    """A time, which has the unit of an area."""
    if unit == "m" and value >= 1e5:
        return figure(value / 1e6, "km²")
    return figure(value, unit and f"{unit}²")
