"""Whether a feature's name or attributes call it an island, or water."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

#: A feature's cells, by their columns' names.
Fields = Mapping[str, str]

_ISLAND = re.compile(
    r"islands?|isles?|islets?|isl|cays?|skerry|skerries|eyot|[öø]|[öø]n|öar|øer|øyer|saar|saaret"
    r"|\w*(insel|inseln|eiland|eilanden|eilandje|holm|holme|holmen|øy|øya|saari|luoto|sziget)"
    r"|wysp[ay]|wysepka|ostrovy?|otok|otoci|ada|adas[ıi]|sala|остр[оі]в[аи]?|νησί|νήσος|\w*[島岛섬]"
)
_WATER = re.compile(
    r"lakes?|ponds?|pools?|reservoirs?|bays?|coves?|sound|sea|lagoon|basin|river|creek|channel"
    r"|harbou?r|inlet|arm|strait|narrows|marsh|water|waterbody|tarn|flowage|озеро|пруд|jezioro"
    r"|\w*(see|teich|weiher|bucht|meer|plas|vijver|sjön?|sjø|sø|vatn|vatnet|järvi|lampi|[湖池])"
)
#: In these languages the noun comes first: Lac de l'Île is a lake, and Isla Laguna an island.
_ISLAND_FIRST = re.compile(
    r"[iî]les?|[iî]lots?|islas?|islotes?|isol[ae]|isolotto|ilhas?|ilhéu|ill[ae]s?|insul[aăe]|pulau"
)
_WATER_FIRST = re.compile(r"lacs?|lagos?|laguna|lagoa|[eé]tang|baie|bah[ií]a|embalse|loch|lough")
#: "Gull Island buffer" is named after an island, and is none.
_OTHER = re.compile(
    r"zone|buffer|site|plot|transect|station|reserve|survey|county|shoal|reef|bed|beach|marina"
    r"|halbinsel|schiereiland|halvøya?|félsziget|\w*半[島岛]"
)
#: What follows one of these words says where the thing is, or what it is not.
_ENDS_THE_NAME = re.compile(
    r"of|in|on|at|near|off|by|around|with|without|no|not|non|im|am|bei|près|presqu"
)
_YES, _NO = r"1(\.0)?(e0)?|true|t|yes|y|x|ja|oui|s[ií]", r"0(\.0)?(e0)?|false|f|no|n|nein|non"
_LONGEST_NAME = 80
#: The cells that give a feature's type, where others only give its name.
_TYPES = dict.fromkeys(("land", "dry land", "mainland", "island", "islands", "islet"), "island")
_TYPES |= {"water": "water", "open water": "water"}


@lru_cache(maxsize=4096)
def kind_of(name: str) -> str | None:
    """Whether a name is that of an "island", of "water", or of neither."""
    if len(name) > _LONGEST_NAME:
        return None
    text, kind = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold(), None
    if text.strip() in ("hole", "inner") or _TYPES.get(text.strip()) == "island":
        return "island"
    for word in re.findall(r"[^\W\d_]+|[(,]", text):
        if _ENDS_THE_NAME.fullmatch(word) or (kind and word in "(,"):
            break
        if _OTHER.fullmatch(word):
            kind = None
        elif _ISLAND_FIRST.fullmatch(word):
            return "island"
        elif _WATER_FIRST.fullmatch(word):
            return "water"
        elif _ISLAND.fullmatch(word):
            kind = "island"
        elif _WATER.fullmatch(word):
            kind = "water"
    return kind


def is_called(kind: str, inner: Fields, outer: Fields) -> bool:
    """Whether the fields `inner` call a feature a `kind`, which is "island" or "water".

    A cell that is the same in `outer`, the fields of the feature around it, does not count.
    """
    return _any_field_says(kind, inner, outer, kind_of)


def is_typed(kind: str, inner: Fields, outer: Fields) -> bool:
    """Whether a feature is of a kind by a type or a flag, as in type=land, and not just by name."""
    return _any_field_says(kind, inner, outer, lambda cell: _TYPES.get(cell.strip().casefold()))


def _any_field_says(
    kind: str, inner: Fields, outer: Fields, meaning: Callable[[str], str | None]
) -> bool:
    """Whether a cell's `meaning` is `kind`, or a yes-or-no column such as is_island says so."""
    for column, cell in inner.items():
        if not cell or cell == outer.get(column):
            continue
        flag = kind_of(column)
        if flag and re.fullmatch(_YES if flag == kind else _NO, cell, re.IGNORECASE):
            # A 1 or a 0 may as well be a count, as under n_islands.
            if re.fullmatch(r"(?i)(is[_ ]?)?[^\W_]*[^\Ws_]\??", column):
                return True
        elif meaning(cell) == kind:
            return True
    return False
