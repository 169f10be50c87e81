"""Units as tables write them: which texts are units, and how two of them compare."""

import re
from fractions import Fraction

_PREFIXES = {"k": 3, "": 0, "d": -1, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12}
_METRIC = re.compile(r"(?P<count>100|)(?P<prefix>[kdcmunp]?)(?P<base>mol|eq|g|l|m|s)")
#: Other names for a unit. In water, a litre is taken to weigh a kilogram.
_SYNONYMS = {
    "ppm": "mg/l", "ppb": "ug/l", "m3": "kl", "dm3": "l", "cm3": "ml", "umho": "us", "umhos": "us",
    "mmho": "ms", "mmhos": "ms", "mcg": "ug", "liter": "l", "litre": "l", "meter": "m",
    "meters": "m", "metre": "m", "metres": "m", "feet": "ft", "foot": "ft", "inches": "in",
    "degc": "°c", "c": "°c", "celsius": "°c", "degf": "°f", "fahrenheit": "°f", "percent": "%",
    "stdunits": "none", "su": "none", "ph": "none", "phunits": "none", "unitless": "none",
}  # fmt: skip
_METRES = {"ft": Fraction("0.3048"), "in": Fraction("0.0254")}
_OTHER_UNITS = re.compile(
    r".*[/%‰°].*|[nfj][tn]u|psu|ppt|pcu|cfu|mpn|[kh]?pa|d?bar|m?v|ha|k?m2|fathoms?|days?|h|min"
)
#: What follows a unit and does not change it, as in "uS/cm @25C".
_NOTE = re.compile(r"@.*|\.")
_BASIS = re.compile(r"(?: as ?|(?<=/l)[ -])(\w+)$")
_PLAIN = str.maketrans({"µ": "u", "μ": "u", "³": "3", "²": "2", "º": "°", "^": None})


def spelling_of(unit: str) -> str:
    """A unit's text in a form that "µg/L" and "ug / l" share."""
    return "".join(unit.lower().translate(_PLAIN).split())


def is_unit(text: str) -> bool:
    """Whether a text, such as that in a header's brackets, names a unit."""
    name = _name_and_basis(text)[0]
    return _measure(name) is not None or bool(_OTHER_UNITS.fullmatch(name))


def is_surely_unit(text: str) -> bool:
    """Whether a text can hardly be anything but a unit, unlike "m" or "and/or"."""
    name = _name_and_basis(text)[0]
    is_ratio = "/" in name and _measure(name) is not None
    return is_ratio or name == "ft" or (name in ("°c", "°f") and len(text) > 1)


def is_no_unit(text: str) -> bool:
    """Whether a text says that a quantity, such as pH, has no unit."""
    return _name_and_basis(text)[0] == "none"


def conversion(source: str, target: str) -> Fraction | None:
    """What a number in one unit is multiplied by to be in another, or None if that is unknown."""
    (name, basis), (other_name, other_basis) = _name_and_basis(source), _name_and_basis(target)
    if basis and other_basis and basis != other_basis:
        return None
    if name == other_name:
        return Fraction(1)
    measure, other = _measure(name), _measure(other_name)
    if measure is None or other is None:
        return None
    # Parts per million are by weight in a sediment, and by volume in water.
    is_parts = bool({spelling_of(source), spelling_of(target)} & {"ppm", "ppb"})
    if is_parts and {measure[0], other[0]} == {"g/l", "g/g"}:
        return measure[1] / other[1] * (1000 if measure[0] == "g/g" else Fraction(1, 1000))
    return measure[1] / other[1] if measure[0] == other[0] else None


def _name_and_basis(unit: str) -> tuple[str, str]:
    """'mg/L as N' as 'mg/l' and 'n'. The basis is the substance whose mass is counted."""
    text = " ".join(_NOTE.sub("", unit).lower().split())
    basis = _BASIS.search(text)
    name = spelling_of(text[: basis.start()] if basis else text)
    return "/".join(_SYNONYMS.get(part, part) for part in name.split("/")), basis[
        1
    ] if basis else ""


def _measure(name: str) -> tuple[str, Fraction] | None:
    """A unit's base units and its size in them: 'mg/l' is 1/1000 of 'g/l'."""
    bases, sizes = [], []
    for part in name.split("/", 1):
        if part in _METRES:
            bases.append("m")
            sizes.append(_METRES[part])
        elif match := _METRIC.fullmatch(part):
            bases.append(match["base"])
            sizes.append(int(match["count"] or 1) * Fraction(10) ** _PREFIXES[match["prefix"]])
        else:
            return None
    return "/".join(bases), sizes[0] / (sizes[1] if len(sizes) > 1 else 1)
