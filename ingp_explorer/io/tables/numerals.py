"""Numbers as people write them: with decimal commas, grouped digits, and words for "missing"."""

import math
import re
from collections.abc import Iterable

from ...errors import InputError
from .cells import UNSAVED

_MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil", "nd", "missing"]
) | {"-", "--", "–", "—", ".", "?", "\\n"}
_TIDY = str.maketrans("−–\u00a0\u202f\u2009’'", "--     ", "\u200b\u200e\u200f°")
_TIDY |= str.maketrans("－＋．，", "-+.,")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{2,3}})*[{group} ]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


#: Most cells are like this, and need no closer look to be known for numbers.
_USUAL = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]{1,30})?(?:e0)?")
_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}

_LIMIT_NAME = r"(?:[a-z-]+ ){0,3}?(?:detect|report|quanti|dt)[a-z]*(?: limit| level)?"
#: What laboratories write for a value below a limit, with the EPA's detection conditions.
_UNDETECTED = (
    r"n\.?d\.?|b\.?d\.?l?\.?|blq|bloq|b[qr]l|undetected|not present|trace|\*present"
    rf"|\*?not?n?[ -]?detect(?:ed)?(?: (?:at|above) {_LIMIT_NAME})?"
    r"|detected,? not quantified|between inst detect and quant limit"
    r"|(?:\*?present )?(?:<|below|less than) ?"
    rf"(?:lod|loq|[mr]?dl|m?rl|p?ql\.?|{_LIMIT_NAME})"
)
_BELOW = re.compile(
    rf"(?:<=?|≤|＜|less than) ?(?P<limit>[+−-]?[\d.,][^<]{{0,24}})"
    r"|(?P<flagged>[\d.,]{1,24}) ?UJ?"
    rf"|(?:{_UNDETECTED})(?: ?\(?<? ?(?P<bracketed>[\d.,]{{1,24}})\)?)?",
    re.IGNORECASE,
)
_ABOVE = re.compile(
    r"(?:>=?|≥|＞|greater than) ?(?P<limit>[+−-]?[\d.,][^>]{0,24})"
    r"|tntc|too numerous(?: to count)?|(?:\*?present )?(?:>|above|over) ?"
    r"(?:u?loq|u?ql|udl|(?:the )?(?:upper |operating |calibration |quanti[a-z]+ )*(?:limit|range))",
    re.IGNORECASE,
)
_PART = r"\d{1,3}(?:[.,]\d{1,20})?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWnsew])? ?(?P<sign>[-+−])?(?P<degrees>{_PART})"
    rf"(?:(?: ?(?:[°º˚∞d:-]|deg|Â°) ?| )(?:(?P<minutes>{_PART})"
    rf"(?:(?: ?['′’´`m:-] ?| )(?:(?P<seconds>{_PART}) ?(?:[\"″”s]|''|′′|’’)?)?)?)?)?"
    r" ?(?P<after>[NSEWnsew])?"
)
_ANGLE_MARK = re.compile(
    r"[°º˚′]|\d[.,]\d+ ?[NSEW]$|^[NSEW] ?\d+[ .,]\d|"
    r"\d+[ :d-]\d+[ :m.,-]\d.*[NSEW]$|^-?\d+ \d+[ .]\d"
)


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.lower() in _MISSING


def number(cell: str, decimal: str) -> float | None:
    """A cell's value under one decimal mark: NaN if it is missing, None if it is no number."""
    if not cell.isascii() or "'" in cell:
        cell = cell.translate(_TIDY).strip()
    if not _PATTERNS[decimal].fullmatch(cell):
        return math.nan if is_missing(cell) else None
    group = "," if decimal == "." else "."
    value = float(cell.replace(group, "").replace(" ", "").replace(decimal, "."))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if _USUAL.fullmatch(cell):
        return True
    return not is_missing(cell) and (number(cell, ".") is not None or number(cell, ",") is not None)


def typed_number(text: str, what: str, is_whole: bool = False) -> float:
    """One number on its own, as typed with either decimal mark. `what` names it in a refusal.

    1,500 is refused as ambiguous, unless the number has to be whole. 1.500 is then 1500 too.
    """
    readings = [number(text.strip(), mark) for mark in ".,"]
    values = [value for value in readings if value is not None and abs(value) < 1e100]
    if is_whole:
        values = sorted((value for value in values if value.is_integer()), key=abs)[-1:]
    if not values:
        kind = "a whole number such as 20" if is_whole else "a number such as 2.5"
        raise InputError(f"{what} must be {kind}, not {text.strip()[:40]!r}.")
    if "," in text and len(set(values)) > 1:
        raise InputError(f"{text.strip()} could be {values[1]:g} or {values[0]:g}. Type which.")
    return values[0]


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, the first cell that is a number under that mark alone."""
    proofs: dict[str, str] = {}
    for cell in cells:
        for mark, other in (".,", ",."):
            if mark not in proofs and mark in cell and _only_under(cell, mark, other):
                proofs[mark] = cell
    return proofs


def with_marks_of(cells: Iterable[str], typed: str) -> str:
    """A typed number or limit, such as 0,3 or <0,3, with the decimal mark that a column has."""
    marks = proven_marks([limit_in(typed.strip()) or typed.strip()])
    column_marks = list(proven_marks(limit_in(cell) or cell for cell in cells)) or ["."]
    is_other_mark = bool(marks) and column_marks[0] not in marks
    return typed.translate(str.maketrans(".,", ",.")) if is_other_mark else typed


def _only_under(cell: str, mark: str, other: str) -> bool:
    return number(cell, mark) is not None and number(cell, other) is None


def below(cell: str) -> str | None:
    """The text of the limit in a cell such as "<0.1", "" for one such as "ND", or else None."""
    if not (match := _BELOW.fullmatch(cell)):
        return None
    limit = match["limit"] or match["bracketed"] or match["flagged"] or ""
    return limit if not limit or is_number(limit) else None


def above(cell: str) -> str | None:
    """The text of the limit in a cell such as ">2419.6", "" for one such as "TNTC", else None."""
    if not (match := _ABOVE.fullmatch(cell)):
        return None
    limit = match["limit"] or ""
    return limit if not limit or is_number(limit) else None


def limit_in(cell: str) -> str | None:
    """What `below` or `above` finds in a cell, or None if it is not censored."""
    return limit if (limit := below(cell)) is not None else above(cell)


def angle(cell: str) -> float | None:
    """The degrees in a cell such as 49° 0' 52.4" N, W094 00.842 or 94.014W."""
    if not (match := _ANGLE.fullmatch(cell.strip())) or cell.rstrip().endswith("-"):
        return None
    texts = [text for text in match.group("degrees", "minutes", "seconds") if text]
    parts = [float(text.replace(",", ".")) for text in texts]
    side = (match["before"] or "") + (match["after"] or "")
    is_whole = all(text.isdigit() for text in texts[:-1])
    # A minus before a W says the same twice, and before an E it contradicts it.
    is_contrary = len(side) > 1 or (match["sign"] in ("-", "−") and side.upper() in ("N", "E"))
    if not is_whole or is_contrary or parts[0] > 360 or any(part > 60 for part in parts[1:]):
        return None
    sign = -1 if match["sign"] in ("-", "−") or side.upper() in ("S", "W") else 1
    return sign * sum(part / 60**i for i, part in enumerate(parts))


def is_numeral(cell: str) -> bool:
    """Whether a cell stands where a number would: one, an angle, a limit or a formula."""
    return is_number(cell) or cell == UNSAVED or bool(limit_in(cell)) or _is_marked_angle(cell)


def _is_marked_angle(cell: str) -> bool:
    """An angle needs a mark, since the time 10:30 and the station S3 would also read as angles."""
    return bool(_ANGLE_MARK.search(cell)) and angle(cell) is not None
