"""What the columns of a Water Quality Portal export hold, in its legacy and WQX 3 profiles.

Names are compared by their letters alone, since R and spreadsheets change their signs and capitals.
"""

import re
from collections.abc import Iterator

import numpy as np

from ..._internal.arrays import Mask
from ..tables.cells import is_filled, where_text
from ..tables.table import Table

#: For each column, a plain name for what it holds, by which it is then treated as any other is.
_PLAIN_NAMES = {
    "result": ["ResultMeasureValue", "Result_Measure"],
    "result unit": ["ResultMeasure/MeasureUnitCode", "Result_MeasureUnit"],
    "result qualifier": ["MeasureQualifierCode", "Result_MeasureQualifierCode"],
    "result detection condition": [
        "ResultDetectionConditionText",
        "Result_ResultDetectionCondition",
    ],
    "result detection limit": [
        "DetectionQuantitationLimitMeasure/MeasureValue",
        "DetectionLimit_MeasureA",
    ],
    "result detection limit unit": [
        "DetectionQuantitationLimitMeasure/MeasureUnitCode",
        "DetectionLimit_MeasureUnitA",
    ],
    "result detection limit type": ["DetectionQuantitationLimitTypeName", "DetectionLimit_TypeA"],
    "result detection limit 2": ["DetectionLimit_MeasureB"],
    "result detection limit 2 unit": ["DetectionLimit_MeasureUnitB"],
    "result detection limit 2 type": ["DetectionLimit_TypeB"],
    "result status": ["ResultStatusIdentifier", "Result_MeasureStatusIdentifier"],
    "characteristic": ["CharacteristicName", "Result_Characteristic"],
    "fraction": ["ResultSampleFractionText", "Result_SampleFraction"],
    "speciation": ["MethodSpeciationName", "MethodSpecificationName", "Result_MethodSpeciation"],
    "activity type": ["ActivityTypeCode", "Activity_TypeCode"],
    "date": ["ActivityStartDate", "Activity_StartDate"],
}
#: The pairs of coordinates, best first: a sample's place before its station's, and a pair that the
#: portal has put on one datum before the pair as it was submitted.
_PLACES = [
    "ActivityLocation_{}Standardized",
    "ActivityLocation/{}Measure",
    "ActivityLocation_{}",
    "Location_{}Standardized",
    "{}Measure",
    "Location_{}",
]
#: Quality control samples that are not of the water at their station.
_CONTROLS = re.compile(r"quality control.*(blank|spike|reference|calibration|control)", re.I)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


_BY_LETTERS = {_letters(name): plain for plain, names in _PLAIN_NAMES.items() for name in names}


def plain_name(name: str) -> str:
    """What one of the portal's columns holds, in plain words. Any other name stays as it is."""
    return _BY_LETTERS.get(_letters(name), name)


def portal_column(table: Table, plain: str) -> int | None:
    """The column that has one of the portal's names for something, if there is one."""
    matches = (i for i, name in enumerate(table.names) if _BY_LETTERS.get(_letters(name)) == plain)
    return next(matches, None)


def portal_places(table: Table) -> list[list[int]]:
    """The columns of each pair of longitude and latitude that is not empty, best first."""
    columns = {_letters(name): i for i, name in enumerate(table.names)}
    pairs = (
        [columns.get(_letters(pattern.format(axis)), -1) for axis in ("Longitude", "Latitude")]
        for pattern in _PLACES
    )
    return [pair for pair in pairs if -1 not in pair and is_filled(table.columns[pair[0]]).any()]


def unmappable_rows(table: Table) -> Iterator[tuple[str, Mask]]:
    """The rows that an export marks as no measurement of the water, each kind with its reason."""
    for plain, reason, test in (
        ("activity type", "a blank or another control sample", _CONTROLS.match),
        ("result status", "a rejected result", lambda text: text.lower() == "rejected"),
    ):
        column = portal_column(table, plain)
        if column is not None and np.any(rows := where_text(table.columns[column], test)):
            yield f"{reason} under {table.names[column]!r}", rows
