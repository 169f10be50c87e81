"""Zip files, read in memory."""

import io
import zipfile
from pathlib import PurePosixPath
from typing import Any

from ..errors import InputError
from . import sources
from .sources import Source

_MOST_MEMBERS = 2000


def is_zip(source: Source) -> bool:
    """Whether a file is a zip file, as KMZ and xlsx files also are."""
    return source.data.startswith(b"PK\x03\x04")


def unpacked(source: Source) -> dict[str, bytes]:
    """The files in an archive, by their paths, without those that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
            if (
                sum(member.file_size for member in members) > sources.MOST_BYTES
                or len(members) > _MOST_MEMBERS
            ):
                raise source.error(
                    f"unpacked, it is over the limit of {sources.MOST_BYTES / 1e6:g} MB or "
                    f"{_MOST_MEMBERS:,} files."
                )
            wanted = [
                member
                for member in members
                if not member.is_dir() and not _is_hidden(member.filename)
            ]
            return {member.filename: _member_content(archive, member) for member in wanted}
    except InputError:
        raise
    except Exception as error:  # Each method of packing has errors of its own.
        raise source.error(f"the zip file is damaged or has a password ({error}).") from None


def _member_content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """The bytes of one file in an archive, in bounded memory even if its stated size is false."""
    stream: Any = archive.open(member)
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return bytes(stream.read(member.file_size))
    # With other methods Python unpacks all that it has read, so we let it read only a little.
    stream.MIN_READ_SIZE = 128
    return b"".join(iter(lambda: stream.read(128), b""))


def _is_hidden(path: str) -> bool:
    return path.startswith("__MACOSX") or PurePosixPath(path).name.startswith(".")
