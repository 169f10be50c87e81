"""All that the user can say of how their files are read."""

from typing import Any

import param

from ...io.nesting import NESTED
from ...io.sources import Source
from ...io.tables import Table
from ...scenes.data_file import Corrections, DataFile
from ...scenes.filters import Filter
from ...scenes.parsed import Parsed

UNCHOSEN = {"Choose…": ""}
FRESH_SHORE: dict[str, Any] = {
    "shore_crs": "",
    "shore_layer": "",
    "land": False,
    "nested": "",
    "has_open_edges": False,
    "open_edges": None,
    "shore_filters": (),
    "shore_table": None,
    "shore_problem": "",
}
FRESH_VALUE: dict[str, Any] = {"limit": None, "keeps_codes": False}
FRESH_DATA: dict[str, Any] = FRESH_VALUE | {
    "x": "",
    "y": "",
    "value": "",
    "codes": False,
    "corrections": Corrections(),
    "filters": (),
    "suggested": None,
    "pooled_dates": "",
}


def _menu(label: str, doc: str) -> Any:
    return param.Selector(default="", objects=UNCHOSEN, check_on_set=False, label=label, doc=doc)


class UploadOptions(param.Parameterized):
    """The two files, their options, and what is wrong with them."""

    shore: Any = param.ClassSelector(class_=Parsed)
    shore_crs = param.String(label="Shore's CRS", doc="Such as EPSG:32615, or plane.")
    shore_layer = _menu("Shore's layer", "The layer that holds the shore.")
    land = param.Boolean(label="Its polygons are land", doc="The water lies around the data.")
    nested: Any = param.Selector(
        default="", objects=UNCHOSEN | {how: how for how in NESTED}, label="Inner polygons"
    )
    has_open_edges = param.Boolean(label="Some edges are open water", doc="Such as a bay's mouth.")
    open_edges: Any = param.ClassSelector(class_=Source, doc="The file of lines along those edges.")
    shore_filters: Any = param.Parameter((), label="Shore's filter")
    shore_table: Any = param.ClassSelector(class_=Table, doc="The attributes of its features.")
    shore_problem = param.String(doc="Why the shore could not be used.")

    data: Any = param.ClassSelector(class_=DataFile)
    crs = param.String(label="Data's CRS", doc="Such as EPSG:32615.")
    layer = _menu("Data's layer", "The layer or sheet that holds the observations.")
    x = _menu("x or longitude", "The column of the first coordinate.")
    y = _menu("y or latitude", "The column of the second coordinate.")
    value = _menu("Column to map", "The column of what was measured.")
    codes = param.Boolean(label="It holds classes", doc="Such as sand and mud, or codes for them.")
    corrections: Any = param.ClassSelector(class_=Corrections, default=Corrections())
    limit = param.Number(None, label="Detection limit", doc="That of cells such as ND.")
    keeps_codes = param.Boolean(label="Keep no-data codes", doc="Such as −9999, as measurements.")
    filters: Any = param.Parameter((), label="Data's filter")
    suggested: Any = param.ClassSelector(class_=Filter, doc="What would part rows that are pooled.")
    pooled_dates = param.String(doc="The column of dates, if the rows of several are pooled.")
    problem = param.String(doc="Why the data are not in the scene.")
    shows_table = param.Boolean(doc="Whether the survey page has the table in front of the map.")
