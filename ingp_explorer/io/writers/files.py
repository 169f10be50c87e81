"""Putting files on disk, so that a run which fails leaves every existing file as it was."""

import os
import re
import secrets
import stat
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...errors import InputError

#: A comment in every format that allows one, so that we can tell our files from others'.
SIGNATURE = "Written by ingp-explorer"
#: A CSV file has no place for a signature, and is known by its header.
_OUR_HEADER = re.compile(
    rb"(x,y,(z,)?mean,sd(,exceedance)?(,quantile_[\d.e-]+)*"
    rb"|suggestion,x,y(,z)?"
    rb"|(zone|depth),(\w+,)*?(total|volume)_low,(total|volume)_high(,\w+)*)\n"
)
#: The signature lies within so many bytes of one end of a file.
_SIGNED_BYTES = 100_000
#: Users' text takes up to so many bytes of a file's name, of which file systems allow 255.
_LONGEST_PART = 80

PathLike = str | os.PathLike[str]


def safe_name(text: str) -> str:
    """Users' text as a part of a file's name, which is valid everywhere and names no folder."""
    words = re.findall(r"[\w.+%]+", unicodedata.normalize("NFC", text))
    name = re.sub(r"\.{2,}", ".", "-".join(words))
    return name.encode()[:_LONGEST_PART].decode(errors="ignore").strip(".-")


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the `inputs`."""
    with _blaming(path):
        target = _resolved(path)
        if not target.parent.is_dir():
            raise InputError(
                f"{path} cannot be written: the folder {Path(path).parent} does not exist."
            )
        if _is_read_only(target.parent):
            raise InputError(f"{path} cannot be written: its folder is read-only.")
        if not target.exists():
            return
        if not target.is_file():
            kind = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"{path} cannot be written: it is {kind}.")
        if _is_read_only(target):
            raise InputError(f"{path} cannot be written: it is read-only. Choose another name.")
        if any(file.exists() and target.samefile(file) for file in map(_resolved, inputs)):
            raise InputError(f"Writing {path} would overwrite an input. Choose another name.")


def require_ours_or_absent(path: Path) -> None:
    """Refuse to replace a file that the user did not name, unless an earlier run wrote it."""
    with _blaming(path):
        if not (target := _resolved(path)).exists():
            return
        with target.open("rb") as file:
            start = file.read(_SIGNED_BYTES)
            file.seek(max(target.stat().st_size - _SIGNED_BYTES, 0))
            end = file.read(_SIGNED_BYTES)
    if SIGNATURE.encode() not in start + end and not _OUR_HEADER.match(start):
        raise InputError(
            f"{path} would be replaced too, but this program did not write it. Move it, or choose "
            "another name for the map."
        )


def write_whole(path: PathLike, data: bytes) -> None:
    """Write one file, which appears whole or not at all."""
    write_all({path: data})


def write_all(files: Mapping[PathLike, bytes] | Mapping[Path, bytes]) -> None:
    """Write all of some files, or none. A file that is replaced keeps its permissions."""
    for path in files:
        require_writable(path)
    with ExitStack() as cleanup:
        drafts = {}
        for path, data in files.items():
            with _blaming(path):
                drafts[path] = _temporary_beside(_resolved(path), cleanup)
                _write_draft(drafts[path], data, _resolved(path))
        with ExitStack() as rollback:
            for number, (path, draft) in enumerate(drafts.items(), 1):
                target, is_last = _resolved(path), number == len(drafts)
                with _blaming(path):
                    if not target.exists():
                        rollback.callback(target.unlink, missing_ok=True)
                    elif not is_last:  # The last is replaced in one step, and nothing follows it.
                        previous = target.replace(_temporary_beside(target, cleanup))
                        rollback.callback(previous.replace, target)
                    draft.replace(target)
            rollback.pop_all()


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    """Write a file's draft, which has the target's permissions before it holds anything."""
    if target.exists():
        draft.touch(0o600)
        draft.chmod(stat.S_IMODE(target.stat().st_mode))
    draft.write_bytes(data)


def _temporary_beside(target: Path, cleanup: ExitStack) -> Path:
    path = target.with_name(f".{secrets.token_hex(8)}.part")
    cleanup.callback(path.unlink, missing_ok=True)
    return path


def _is_read_only(path: Path) -> bool:
    """Whether a path lacks write permission, even if the user is an administrator."""
    return not os.access(path, os.W_OK) or not path.stat().st_mode & 0o222


def _resolved(path: PathLike) -> Path:
    return Path(os.path.realpath(Path(path).expanduser()))


@contextmanager
def _blaming(path: PathLike) -> Iterator[None]:
    """Turn an `OSError` within the block into an `InputError` that names the path."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{str(path)[:300]} cannot be written: {error.strerror}.") from None
