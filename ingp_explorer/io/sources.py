"""A file's bytes, from disk or from an upload, and their text."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

import charset_normalizer

from ..errors import InputError

MOST_BYTES = 200_000_000
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
#: How a GeoPackage starts.
DATABASE = b"SQLite format 3\0"
#: The suffix of the file that holds a GeoPackage's edits while a program has it open.
LOG = ".gpkg-wal"

#: What Excel and other programs save in. With more to choose from, short files are misread. Latin-1
#: takes any bytes, so that a file in another code page still gives its numbers.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
#: How zip, gzip, old Excel, SQLite, shapefile, PDF and PNG files start.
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
        """An `InputError` whose message starts with this file's name."""
        return InputError(f"{self.name}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this file's name before the message of any `InputError` raised within the block."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def text(self) -> str:
        """The content in whatever encoding it has, with plain line ends."""
        # A table of numbers and signs is no prose, so nothing is ruled out for looking untidy.
        match = charset_normalizer.from_bytes(
            self.data, cp_isolation=_ENCODINGS, threshold=100
        ).best()
        text = str(match or "").rstrip("\0\x1a")
        if match is None or self.data.startswith(_BINARY) or "\0" in text:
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
    """The content of a file, which is refused if it is over the limit of `MOST_BYTES`."""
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
    """A file with its companions: a shapefile's other parts, or a GeoPackage's log."""

    def content(file: Path) -> bytes:
        with file.open("rb") as stream:
            return stream.read(MOST_BYTES + 1)

    data = content(path)
    if has_log(data):
        log = Path(f"{path.resolve()}-wal")
        return Source(path.name, data, ((LOG, content(log) if log.is_file() else b""),))
    parts = []
    if path.suffix.lower() == ".shp":
        names = {f"{path.stem}{suffix}".lower() for suffix in SHAPEFILE_PARTS}
        parts = [file for file in path.parent.iterdir() if file.name.lower() in names]
    return Source(path.name, data, tuple((part.suffix.lower(), content(part)) for part in parts))
