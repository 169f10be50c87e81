"""The warnings and refusals that the app shows to the user."""

import re
from typing import NamedTuple

import param

from ...gp.likelihoods.choice import LIKELIHOODS
from ...io.flags import with_flags_replaced

#: The app's field for each of the command's flags.
_FIELDS = {
    "--crs": "“Data's CRS”",
    "--layer": "“Data's layer”",
    "--where": "“Data's filter”",
    "--coordinates": "“x or longitude” and “y or latitude”",
    "--value": "“Column to map”",
    "--limit": "“Detection limit”",
    "--unit": "“Unit”",
    "--max-distance": "“Max distance”",
    "--shore": "“Shore”",
    "--on": "“Shown on”",
    "--contours": "“Contours”",
    "--likelihood": "“Model”",
    "--min": "“Lowest”",
    "--max": "“Highest”",
    "--effort": "“Effort”",
    "--noise-sd": "“Noise sd”",
    "--shore-value": "“On the shore”",
    "--covariate": "“Covariate”",
    "--date": "“Date”",
    "--no-data": "“Keep no-data codes”",
    "--boundary-crs": "“Shore's CRS”",
    "--boundary-layer": "“Shore's layer”",
    "--boundary-where": "“Shore's filter”",
    "--nested": "“Inner polygons”",
    "--network": "“Its lines are a network”",
    "--join-within": "“Join within”",
    "--above": "“Limit”",
    "--suggest": "“Places”",
    "--goal": "“To improve”",
    "--zones": "“Zones”",
    "--land": "“Its polygons are land”",
}
#: Remedies that only the library or the command has.
_BY_REMEDY = re.compile(r"Map each with --by .*?, model(?= their difference)")
_OTHER_REMEDIES = re.compile(
    r'nested="\w+" or (?=--nested)| To widen it, add points with --at[^.]*\.'
    r"|, or use read_(?:network|region)"
)


class Notice(NamedTuple):
    """A message for the user."""

    text: str
    is_refusal: bool


class Notices(param.Parameterized):
    """Warnings add up, and a refusal replaces them. The next edit clears either."""

    latest = param.ClassSelector(class_=Notice, doc="The message on screen, if any.")

    def tell(self, notes: list[str]) -> None:
        """Add warnings to those on screen."""
        shows_warnings = self.latest is not None and not self.latest.is_refusal
        earlier = self.latest.text.split("\n") if self.latest and shows_warnings else []
        lines = dict.fromkeys([*earlier, *map(without_flags, notes)])
        self.latest = Notice("\n".join(lines), is_refusal=False)

    def refuse(self, message: str) -> None:
        """Show why an edit was refused, in place of any warnings."""
        self.latest = Notice(without_flags(message), is_refusal=True)

    def clear(self) -> None:
        """Take the message away."""
        self.latest = None


def without_flags(message: str) -> str:
    """The message with the command's flags replaced by the names of the app's fields."""
    return with_flags_replaced(_OTHER_REMEDIES.sub("", _BY_REMEDY.sub("Model", message)), _field)


def _field(flag: str, value: str) -> str:
    if flag not in _FIELDS:
        return f"{flag} {value}".strip()
    if not value or flag == "--no-data":
        return _FIELDS[flag]
    if flag == "--likelihood" and value in LIKELIHOODS:
        value = LIKELIHOODS[value].label
    return (
        f"“{value}” under {_FIELDS[flag]}"
        if flag == "--nested"
        else f"{value} under {_FIELDS[flag]}"
    )
