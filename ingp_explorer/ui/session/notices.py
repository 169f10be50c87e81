"""What the app has to tell the user."""

import re
from typing import NamedTuple

import param

_FIELDS = {
    "--crs": "“Data's CRS”",
    "--layer": "“Data's layer”",
    "--where": "“Data's filter”",
    "--coordinates": "“x or longitude” and “y or latitude”",
    "--value": "“Column to map”",
    "--limit": "“Detection limit”",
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
    "--land": "“Its polygons are land”",
}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"{_QUOTED}|(?:EPSG:\d+|\d+(?:\.\d+)?|plane|z|none|islands|unite)\b"
#: Remedies that only the library or the command has.
_NEEDLESS = r'nested="\w+" or (?=--nested)| To widen it, add points with --at[^.]*\.'
#: A file's name and whatever is quoted are the user's own text, and are matched to be passed over.
_FLAG = re.compile(
    rf"^[^:]{{1,255}}\.\w+: |{_QUOTED}"
    rf"|(?P<needless>{_NEEDLESS})"
    rf"|(?<![\w-])(?P<flag>{'|'.join(_FIELDS)})(?![\w-]|\.\w)(?: (?P<value>{_VALUE}))?"
)


class Notice(NamedTuple):
    """A message for the user."""

    text: str
    is_refusal: bool


class Notices(param.Parameterized):
    """Warnings add up, and a refusal replaces them. The next edit clears either."""

    latest = param.ClassSelector(class_=Notice, doc="The message on screen, if any.")

    def tell(self, notes: list[str]) -> None:
        """Pass on warnings."""
        is_kept = self.latest is not None and not self.latest.is_refusal
        earlier = self.latest.text.split("\n") if self.latest and is_kept else []
        lines = dict.fromkeys([*earlier, *map(without_flags, notes)])
        self.latest = Notice("\n".join(lines), is_refusal=False)

    def refuse(self, message: str) -> None:
        """Say why nothing has changed."""
        self.latest = Notice(without_flags(message), is_refusal=True)

    def clear(self) -> None:
        """Take the message away."""
        self.latest = None


def flags_in(message: str) -> dict[str, str]:
    """The flags that a message names, each with the value that it suggests, as written."""
    return {
        found["flag"]: found["value"] or "" for found in _FLAG.finditer(message) if found["flag"]
    }


def without_flags(message: str) -> str:
    """A reader's remedy names the command's flags. The app has fields instead."""

    def field(found: re.Match[str]) -> str:
        if not (flag := found["flag"]):
            return "" if found["needless"] else found[0]
        if flag == "--nested" and found["value"]:
            return f"“{found['value']}” under {_FIELDS[flag]}"
        has_value = found["value"] and flag != "--no-data"
        return (f"{found['value']} under " if has_value else "") + _FIELDS[flag]

    return _FLAG.sub(field, message)
