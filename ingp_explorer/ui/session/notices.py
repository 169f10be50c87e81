"""What the app has to tell the user."""

import re
from typing import NamedTuple

import param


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


def without_flags(message: str) -> str:
    """A reader's remedy names the command's flags. The app has fields instead."""
    fields = {"--crs": "Data's CRS", "--boundary-crs": "Shore's CRS", "--value": "Column to map"}
    message = re.sub(r"(?<=for example )--[a-z-]+ ", "", message)
    return re.sub("|".join(fields), lambda flag: f"“{fields[flag[0]]}”", message)
