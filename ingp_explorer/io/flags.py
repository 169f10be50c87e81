"""Rewording the command's flags in a message, for Python and the app, which have other names."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import InputError

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
#: The words that are a flag's value, and not the sentence going on. So is a likelihood's name.
_WORDS = r"plane|z|none|islands|unite|absorbing|survey|ingp|(?<=--likelihood )\w+(?=[.,]| or )"
_VALUE = rf"{_QUOTED}|(?:EPSG:\d+|\d+(?:\.\d+)?|{_WORDS})\b"
#: A file's name and whatever is quoted are the user's own text, and are matched to be passed over.
_FLAG = re.compile(
    rf"^[^:]{{1,255}}\.\w+: |{_QUOTED}"
    rf"|(?<![\w-])(?P<flag>--[a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)(?: (?P<value>{_VALUE}))?"
)


def flags_in(message: str) -> dict[str, str]:
    """The flags that a message names, each with the value that it suggests, as written."""
    return {
        match["flag"]: match["value"] or "" for match in _FLAG.finditer(message) if match["flag"]
    }


def with_flags_replaced(message: str, rename: Callable[[str, str], str]) -> str:
    """The message with `rename(flag, value)` for each flag and the value that it suggests."""
    return _FLAG.sub(
        lambda match: rename(match["flag"], match["value"] or "") if match["flag"] else match[0],
        message,
    )


def with_arguments(message: str) -> str:
    """A message for Python, with `crs="EPSG:32615"` for `--crs EPSG:32615`."""

    def argument(flag: str, value: str) -> str:
        if flag == "--by":  # Python makes one map at a time.
            return f"a loop over {value or 'its values'}"
        if flag in ("--network", "--stage-curve"):
            value = "True"
        elif value[:1].isalpha():
            value = f'"{value}"'
        return f"{flag[2:].replace('-', '_')}={value}"

    return with_flags_replaced(message, argument)


@contextmanager
def naming_arguments() -> Iterator[None]:
    """Reword any `InputError` raised within the block for a caller in Python."""
    try:
        yield
    except InputError as error:
        raise type(error)(with_arguments(str(error))) from None
