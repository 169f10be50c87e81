"""A file's bytes, from disk or from an upload, and their text."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeAlias

import charset_normalizer

from ..errors import InputError

MOST_BYTES = 200_000_000
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
#: How a GeoPackage starts, and the file that holds its edits while a program has it open.
DATABASE, LOG = b"SQLite format 3\0", ".gpkg-wal"

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_BINARY = (
    b"PK\x03\x04",
    b"\x1f\x8b",
    b"\xd0\xcf\x11\xe0",
    b"SQLite",
    b"\x00\x00\x27\x0a",
    b"%PDF",
    b"\x89PNG",
)


class Source(NamedTuple):
    """A file's content, and the name by which messages call it."""

    name: str
    data: bytes
    #: A shapefile's other parts, or a GeoPackage's log, as (suffix, content).
    companions: tuple[tuple[str, bytes], ...] = ()

    def error(self, message: str) -> InputError:
        """A refusal of this file."""
        return InputError(f"{self.name}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this file's name to any refusal."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def text(self) -> str:
        """The content in whatever encoding it has, with plain line ends."""
        if self.data.startswith(_BINARY) or "\0" in (text := _decoded(self.data).rstrip("\0\x1a")):
            raise self.error(
                "this is not a text file, nor of another format that can be read here."
            )
        text = text.replace("\ufeff", "")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if not text or text.isspace():
            raise self.error("the file is empty.")
        return unicodedata.normalize("NFC", text)


File: TypeAlias = str | os.PathLike[str] | Source


def open_source(file: File) -> Source:
    """The content of a file that is within the limit."""
    if isinstance(file, Source):
        source = file
    elif isinstance(file, str | os.PathLike):
        try:
            source = _from_disk(Path(file).expanduser())
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    else:
        raise InputError(f"path must be the path of a file, not a {type(file).__name__}.")
    if len(source.data) + sum(len(part) for _, part in source.companions) > MOST_BYTES:
        raise source.error(f"the file is over the limit of {MOST_BYTES / 1e6:g} MB.")
    return source


def has_log(data: bytes) -> bool:
    """Whether a database is marked as keeping its latest edits in a write-ahead log."""
    return data.startswith(DATABASE) and data[18:19] == b"\2"


def _from_disk(path: Path) -> Source:
    def content(own: Path) -> bytes:
        with own.open("rb") as stream:
            return stream.read(MOST_BYTES + 1)

    data, parts = content(path), []
    if has_log(data):
        log = Path(f"{path.resolve()}-wal")
        return Source(path.name, data, ((LOG, content(log) if log.is_file() else b""),))
    if path.suffix.lower() == ".shp":
        names = {f"{path.stem}{suffix}".lower() for suffix in SHAPEFILE_PARTS}
        parts = [own for own in path.parent.iterdir() if own.name.lower() in names]
    return Source(path.name, data, tuple((own.suffix.lower(), content(own)) for own in parts))


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # In UTF-16 without a mark, every other byte of the digits and separators is zero.
    head = data[:4000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _as_declared(data) or data.decode(_legacy_encoding(data), "replace")


def _as_declared(data: bytes) -> str | None:
    """XML in the encoding that it names, unless it has been saved again in another."""
    if found := re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w-]+)""", data[:200]):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(found[1].decode()).name
            if not name.startswith("utf") and "escape" not in name:
                # Windows says Latin-1 for its own superset of it.
                return data.decode("cp1252" if name == "iso8859-1" else name)
    return None


def _legacy_encoding(data: bytes) -> str:
    """Western text has its accents one or two at a time. Too few to go on mislead a detector."""
    lines = [line for line in data[:200_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)
    if b"\1\1\1" in sample.translate(bytes(128) + b"\1" * 128):
        guess = charset_normalizer.from_bytes(sample).best()
        return guess.encoding if guess else "cp1252"
    return "cp1252"
