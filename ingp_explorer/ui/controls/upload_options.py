"""The options for how the user's files are read."""

from typing import Any

import param

from ...io.shores.nesting import NESTED
from ...io.sources import Source
from ...scenes.data_file import Corrections, DataFile
from ...scenes.parsed import ParsedFile

UNCHOSEN = {"Choose…": ""}
#: The options to reset for another kind of space, shore, column to map, and data file.
FRESH_AREA: dict[str, Any] = {
    "land": False,
    "nested": "",
    "has_open_edges": False,
    "open_edges": None,
    "join_within": None,
}
FRESH_SHORE: dict[str, Any] = FRESH_AREA | {
    "shore_crs": "",
    "shore_layer": "",
    "network": False,
    "shore_filters": (),
}
FRESH_VALUE: dict[str, Any] = {"limit": None, "keeps_codes": False, "unit": ""}
FRESH_DATA: dict[str, Any] = FRESH_VALUE | {
    "x": "",
    "y": "",
    "value": "",
    "codes": False,
    "corrections": Corrections(),
    "filters": (),
    "crs": "",
    "max_distance": None,
}


def _menu(label: str, doc: str) -> Any:
    return param.Selector(default="", objects=UNCHOSEN, check_on_set=False, label=label, doc=doc)


class UploadOptions(param.Parameterized):
    """The two files and their options. An option that `LoadedFiles` also has mirrors it."""

    shore: Any = param.ClassSelector(class_=ParsedFile)
    shore_crs = param.String(label="Shore's CRS", doc="Such as EPSG:32615, or plane.")
    shore_layer = _menu("Shore's layer", "The layer that holds the shore.")
    network = param.Boolean(label="Its lines are a network", doc="Rivers, canals or roads.")
    join_within = param.Number(
        None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Join within",
        doc="The widest gap between lines that is to be closed.",
    )
    land = param.Boolean(label="Its polygons are land", doc="The water lies around the data.")
    nested: Any = param.Selector(
        default="", objects=UNCHOSEN | {rule: rule for rule in NESTED}, label="Inner polygons"
    )
    has_open_edges = param.Boolean(label="Some edges are open water", doc="Such as a bay's mouth.")
    open_edges: Any = param.ClassSelector(class_=Source, doc="The file of lines along those edges.")
    shore_filters: Any = param.Parameter((), label="Shore's filter")

    data: Any = param.ClassSelector(class_=DataFile)
    crs = param.String(label="Data's CRS", doc="Such as EPSG:32615.")
    layer = _menu("Data's layer", "The layer or sheet that holds the observations.")
    x = _menu("x or longitude", "The column of the first coordinate.")
    y = _menu("y or latitude", "The column of the second coordinate.")
    value = _menu("Column to map", "The column of what was measured.")
    codes = param.Boolean(label="It holds classes", doc="Such as sand and mud, or codes for them.")
    corrections: Any = param.ClassSelector(class_=Corrections, default=Corrections())
    limit: Any = param.Parameter(
        label="Detection limit", doc="That of cells such as ND, or the column that holds it."
    )
    unit = param.String(label="Unit", doc="Such as mg/L, for titles, totals and files.")
    max_distance = param.Number(
        None,
        bounds=(0, None),
        label="Max distance",
        doc="How far off the water a row may lie and still be moved onto it.",
    )
    keeps_codes = param.Boolean(label="Keep no-data codes", doc="Such as −9999, as measurements.")
    filters: Any = param.Parameter((), label="Data's filter")
    resets_shore = param.Boolean(doc="Whether the shore is to reflect again with these data.")
